// Labels to print for exhibits. Each has a QR code that opens the exhibit in the visitor app.

import { api } from "../../shared/api.js";
import { autocomplete } from "../../shared/autocomplete.js";
import { h } from "../../shared/dom.js";
import { shortened } from "../../shared/format.js";
import { empty, load, toast } from "../../shared/states.js";
import { remember } from "../navigation.js";
import { field, heading } from "../parts.js";
import { session } from "../session.js";
import { qrCode } from "./qr.js";

const MOST_LABELS = 100;
const IRI = /^[a-z][a-z0-9+.-]*:[^\s<>"{}|^`\\]+$/i;
const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

export default function labelsPage({ params, signal }) {
  const chosen = new Set(
    params
      .getAll("iri")
      .filter((iri) => IRI.test(iri))
      .slice(0, MOST_LABELS),
  );
  const site = session.public_url ?? location.origin;
  const sheet = h("div");
  const print = h("button.primary", { type: "button", onclick: () => window.print() }, "Print");

  function add(iri) {
    if (!IRI.test(iri)) return toast("Pick a suggestion, or paste an IRI.");
    if (chosen.size >= MOST_LABELS) return toast(`Print these ${MOST_LABELS} first.`);
    box.input.value = "";
    chosen.add(iri);
    show();
  }

  function remove(iri) {
    chosen.delete(iri);
    box.input.focus({ preventScroll: true });
    show();
  }

  function show() {
    remember("/labels", { iri: [...chosen] });
    print.disabled = !chosen.size;
    const work = async (signal) => {
      if (!chosen.size)
        return h("div.card", empty("No labels yet", "Find an exhibit above to make its label."));
      const json = { resources: [...chosen], captions: true };
      const { labels, captions } = await api("/api/labels", { json, signal });
      const items = json.resources.map((iri) =>
        label(site, iri, labels[iri], captions[iri], remove),
      );
      return h("ul.plain-list.sheet", { "aria-label": "Labels" }, items);
    };
    load(sheet, work, { signal, keep: true });
  }

  const box = autocomplete({
    onPick: ({ iri }) => add(iri),
    onEnter: add,
    maxlength: 2000,
    placeholder: "Its title, or its IRI",
  });
  show();
  const text = "Visitors scan a label to see how the exhibit connects to their interests.";
  return [
    heading("Exhibit labels", text, print),
    h("div.stack.not-printed", warnings(site), h("div.add-exhibit", field("Add an exhibit", box))),
    sheet,
  ];
}

function warnings(site) {
  const warning = (text, flag) =>
    h("p.notice.warn.small", `${text} Start the server with `, h("code", flag), ".");
  return [
    !session.visitors &&
      warning("Visitors are not admitted, so the codes will not work.", "--visitors"),
    LOOPBACK.test(new URL(site).hostname) &&
      warning(`These codes lead to ${site}, which no phone can reach.`, "--public-url"),
  ];
}

function label(site, iri, title, caption, remove) {
  const address = `${site}/visit#/exhibit?iri=${encodeURIComponent(iri)}`;
  const code = qrCode(address);
  return h(
    "li",
    h(
      "div.exhibit-label",
      h(
        "div",
        h("h2", shortened(title, 110)),
        caption && h("p", shortened(caption, 90)),
        h(
          "p.invitation",
          code
            ? "Scan to see how it connects to your interests"
            : "Its IRI is too long for a code.",
        ),
      ),
      code &&
        h(
          "a",
          { href: address, target: "_blank", "aria-label": `${title}, as visitors see it` },
          code,
        ),
    ),
    h(
      "button.quiet.not-printed",
      { type: "button", "aria-label": `Remove ${title}`, onclick: () => remove(iri) },
      "Remove",
    ),
  );
}
