// Pieces that the console's pages share.

import { h, uniqueId } from "../shared/dom.js";

/** The top of a page. */
export const heading = (title, text, ...actions) =>
  h(
    "header.heading",
    h("div", h("h1", title), text && h("p.muted", text)),
    actions.some(Boolean) && h("div.row", actions),
  );

/** A labelled control, which may be an autocompletion box. */
export function field(label, control, hint) {
  const input = control.input ?? control;
  input.id ||= uniqueId();
  if (hint) input.setAttribute("aria-describedby", `${input.id}-hint`);
  return h(
    "div.field",
    h("label", { for: input.id }, label),
    control,
    hint && h("p.muted.small", { id: `${input.id}-hint` }, hint),
  );
}

/** `rows` are arrays of cells. On a phone each row becomes a block, with its heads repeated. */
export function table(label, heads, rows, { numbers = [] } = {}) {
  const align = (at) => numbers.includes(at) && "number";
  const cell = (content, at) =>
    h("td", { "data-head": heads[at], class: align(at) }, h("div", content));
  return h(
    "table.table",
    { "aria-label": label },
    h(
      "thead",
      h(
        "tr",
        heads.map((head, at) => h("th", { scope: "col", class: align(at) }, head)),
      ),
    ),
    h(
      "tbody",
      rows.map((row) => h("tr", row.map(cell))),
    ),
  );
}

/** Buttons of which one is pressed. `choices` are `[value, ...content]`. */
export function switcher(label, choices, chosen, onChoose) {
  const choose = (value) => {
    for (const [at, button] of buttons.entries()) button.ariaPressed = choices[at][0] === value;
  };
  const buttons = choices.map(([value, ...content]) => {
    const onclick = () => {
      choose(value);
      onChoose(value);
    };
    return h("button", { type: "button", onclick }, content);
  });
  choose(chosen);
  return Object.assign(h("div.switcher", { role: "group", "aria-label": label }, buttons), {
    choose,
  });
}
