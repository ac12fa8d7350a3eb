// Pieces that the console's pages share.

import { reaching } from "../shared/api.js";
import { fill, h, uniqueId } from "../shared/dom.js";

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

/** A card with a heading. */
export const section = (title, ...content) => h("section.card.stack", h("h2", title), content);

/** `pairs` are `[name, content]`. A pair that is false is left out. */
export const facts = (pairs) =>
  h(
    "dl.facts",
    pairs.filter(Boolean).map(([name, content]) => [h("dt", name), h("dd", content)]),
  );

/** Says whether the page is in touch with the server. Give its `show` to a feed as `onState`. */
export function connection() {
  const element = h("span.connection", { role: "status" });
  const show = (state) => {
    if (element.dataset.state === state) return;
    element.dataset.state = state;
    fill(element, { live: "Live", reconnecting: "Reconnecting…", stopped: "Stopped" }[state]);
  };
  return Object.assign(element, { show });
}

/** Back and on through a list whose pages each name the next. `onTurn(cursor)` shows a page. */
export function pager([back, on], onTurn) {
  let [cursors, next] = [[], null];
  const button = (text, isPossible, turn) => {
    const onclick = () => {
      if (!isPossible()) return;
      turn();
      next = null;
      onTurn(cursors.at(-1));
    };
    return Object.assign(h("button", { type: "button", onclick }, text), { isPossible });
  };
  const buttons = [
    button(
      back,
      () => cursors.length > 0,
      () => cursors.pop(),
    ),
    button(
      on,
      () => next !== null,
      () => cursors.push(next),
    ),
  ];
  const number = h("span.muted.small");
  const element = h("div.pager", { hidden: true }, buttons[0], number, buttons[1]);
  return Object.assign(element, {
    reset: () => cursors.splice(0),
    update(following) {
      next = following;
      for (const each of buttons) each.ariaDisabled = !each.isPossible();
      element.hidden = !buttons.some((each) => each.isPossible());
      fill(number, `Page ${cursors.length + 1}`);
    },
  });
}

/** Asks before something that is hard to undo. Resolves to the answer. */
export function confirmed(question, text, action) {
  const answer = (selector, value, words) =>
    h(selector, { type: "button", onclick: () => dialog.close(value) }, words);
  const dialog = h(
    "dialog.card.dialog",
    { "aria-label": question },
    h(
      "div.stack",
      h("h2", question),
      h("p.muted", text),
      h("div.row", answer("button", "", "Cancel"), answer("button.primary", "yes", action)),
    ),
  );
  document.querySelector("main").append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    }),
  );
}

/** Hands the body of a response to the user, as a file. */
export async function download(response, name) {
  const href = URL.createObjectURL(await reaching(null, () => response.blob()));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
