// A text box that suggests resources: the ARIA combobox pattern.

import { api, isAbort } from "./api.js";
import { fill, h, uniqueId } from "./dom.js";
import { pause } from "./feed.js";
import { nameOf } from "./labels.js";
import { causeOf } from "./states.js";

const TYPING_PAUSE = 100;

/** Suggestions from /api/autocomplete, as `{ iri, label, context, row }`. */
export function fromServer(params = {}) {
  return async (query, signal) => {
    const found = await api("/api/autocomplete", {
      params: { limit: 8, ...params, query },
      signal,
    });
    return found.results.bindings.map((row) => ({
      iri: nameOf(row.result),
      label: row.label.value,
      context: row.context?.value,
      row,
    }));
  };
}

/**
 * `onPick(item)` hears of a suggestion that is chosen, and `onEnter(text)` of Enter with none.
 * `suggest(text, signal)` gives items with a `label` and perhaps a `context`; with `eager`, also
 * for no text. Other options are attributes of the `<input>`, which is the result's `input`.
 */
export function autocomplete({ onPick, onEnter, suggest = fromServer(), eager, ...attributes }) {
  const list = h("ul", { id: uniqueId(), role: "listbox", "aria-label": "Suggestions" });
  const note = h("p.muted.small", { role: "status" });
  // Keeps the focus in the box when a suggestion is pressed.
  const popup = h(
    "div.suggestions",
    { onmousedown: (event) => event.preventDefault() },
    list,
    note,
  );
  const input = h("input", {
    type: "text",
    role: "combobox",
    autocomplete: "off",
    spellcheck: "false",
    maxlength: 200,
    "aria-autocomplete": "list",
    "aria-controls": list.id,
    ...attributes,
  });
  let [items, active, asking] = [[], -1, null];

  function show(found, text = "") {
    items = found;
    fill(list, items.map(option));
    fill(note, text);
    list.hidden = !items.length;
    popup.hidden = !items.length && !text;
    input.ariaExpanded = String(items.length > 0);
    activate(-1);
  }

  const option = (item, at) =>
    h(
      "li",
      { id: `${list.id}-${at}`, role: "option", onclick: () => pick(item) },
      h("span", item.label),
      item.context && h("span.muted.small", item.context),
    );

  function activate(at) {
    active = at;
    for (const [index, each] of [...list.children].entries()) each.ariaSelected = index === at;
    if (at < 0) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", list.children[at].id);
    list.children[at].scrollIntoView({ block: "nearest" });
  }

  function close() {
    asking?.abort();
    show([]);
  }

  function pick(item) {
    close();
    input.value = item.label;
    onPick?.(item);
  }

  async function ask() {
    const text = input.value.trim();
    if (!text && !eager) return close();
    asking?.abort();
    asking = new AbortController();
    const { signal } = asking;
    await pause(TYPING_PAUSE, signal);
    try {
      signal.throwIfAborted();
      const found = await suggest(text, signal);
      if (!signal.aborted) show(found, found.length ? "" : "No suggestions");
    } catch (error) {
      if (!isAbort(error)) show([], causeOf(error));
    }
  }

  function onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step && !items.length) ask();
    else if (step) activate(((active + step + items.length + 2) % (items.length + 1)) - 1);
    else if (event.key === "Escape" && !popup.hidden) close();
    else if (event.key === "Enter" && active >= 0) pick(items[active]);
    else if (event.key === "Enter") {
      close();
      if (!onEnter) return;
      onEnter(input.value.trim());
    } else return;
    event.preventDefault();
  }

  input.addEventListener("input", ask);
  input.addEventListener("keydown", onKey);
  input.addEventListener("blur", close);
  if (eager) input.addEventListener("click", ask);
  show([]);
  return Object.assign(h("div.autocomplete", input, popup), { input });
}
