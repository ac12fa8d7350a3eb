import { api } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { capitalised } from "../../shared/format.js";

/** The ready-made subscriptions, by audience. `onChoose` is given the fields of one. */
export async function library(signal, onChoose) {
  const { library } = await api("/api/library", { signal });
  const audiences = [...new Set(library.map(({ audience }) => audience))];
  const choice = ({ description, subscription }) =>
    h(
      "label.choice.ready-made",
      h("input", { type: "radio", name: "ready-made", onchange: () => onChoose(subscription) }),
      h(
        "span",
        h("strong", capitalised(subscription.id.replaceAll("-", " "))),
        h("span.muted.small", description),
      ),
    );
  const group = (name) =>
    h(
      "fieldset",
      h("legend.eyebrow", `For ${name}s`),
      library.filter(({ audience }) => audience === name).map(choice),
    );
  return [
    h("p.muted.small", "Choose one, then fit it to your own vocabulary under SPARQL if need be."),
    h("div.stack.library", audiences.map(group)),
  ];
}
