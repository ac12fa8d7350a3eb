// The box in which a visitor names an interest.

import { autocomplete } from "../shared/autocomplete.js";
import { h, uniqueId } from "../shared/dom.js";
import { act, toast } from "../shared/states.js";
import { titleOf } from "./parts.js";
import { ask, follow } from "./visitor.js";

const suggest = async (query, signal) =>
  (await ask("/api/visit/suggestions", { params: { query }, signal })).suggestions;

/** `onChange(visitor)` hears of each interest that is added. */
export function picker(onChange) {
  const [id, hint, report] = [uniqueId(), uniqueId(), h("div")];
  const add = (interest) =>
    act(button, report, async () => {
      const visitor = await follow(interest);
      box.input.value = "";
      toast(`Following ${titleOf(interest)}`);
      onChange(visitor);
    });
  const addWords = (value) =>
    value ? add({ kind: "words", value, label: value }) : box.input.focus();
  const box = autocomplete({
    id,
    suggest,
    placeholder: "An artist, a subject, a period…",
    enterkeyhint: "done",
    "aria-describedby": hint,
    onPick: ({ iri, label }) => add({ kind: "concept", value: iri, label }),
    onEnter: addWords,
  });
  const onclick = () => addWords(box.input.value.trim());
  const button = h("button.primary", { type: "button", onclick }, "Follow");
  return h(
    "div.stack.picker",
    h("label", { for: id }, "What interests you?"),
    h("div.entry", box, button),
    h("p.muted.small", { id: hint }, "Pick a suggestion, or follow your own words."),
    report,
  );
}
