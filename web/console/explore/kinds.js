// What the page shows before a search: the kinds of thing that there are.

import { api } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { capitalised, number, shortened } from "../../shared/format.js";
import { inWords } from "../../shared/labels.js";
import { empty } from "../../shared/states.js";
import { link } from "../navigation.js";
import { may } from "../session.js";

const MOST = 12;

export async function kinds(signal) {
  const json = { view: { type: "classes", limit: MOST } };
  const { rows } = await api("/api/facets", { json, signal });
  const named = rows.filter(({ value }) => value.type === "uri");
  if (!named.length) {
    const publish = may("publisher") && h("a.button", { href: "#/publish" }, "Publish a file");
    const text =
      "No statement says what kind of thing something is. Searching by words needs none.";
    return h("div.card", empty("Nothing to browse yet", text, publish));
  }
  const tile = ({ value, label, count }) =>
    h(
      "li.card.result",
      h(
        "a",
        { href: link("/explore", { kind: value.value }) },
        capitalised(shortened(inWords(label), 60)),
      ),
      h("p.muted.small", number(count)),
    );
  return h(
    "section.cluster",
    h("header", h("h2", "Browse by kind")),
    h("ul.plain-list.cards", named.map(tile)),
  );
}
