// Three questions that make a query.

import { api } from "../../shared/api.js";
import { autocomplete, fromServer } from "../../shared/autocomplete.js";
import { h } from "../../shared/dom.js";
import { number } from "../../shared/format.js";
import { inWords } from "../../shared/labels.js";
import { field } from "../parts.js";
import { writeQuery } from "./writing.js";

const MOST_KINDS = 500;
const SUGGESTED = 8;

/** `onChange(query, name)` hears each new answer, and the answers so far when it is `shown()`. */
export function questions(signal, onChange) {
  const write = () => {
    const answers = { kind: kind.picked, related: related.picked, isIndirect: indirect.checked };
    const { query, name } = writeQuery({ ...answers, words: words.value });
    onChange(query, name);
  };
  const kind = picker(write, { suggest: kinds(signal), eager: true, placeholder: "Anything" });
  const related = picker(write, { suggest: resources, placeholder: "A person, place or subject" });
  const indirect = h("input", { type: "checkbox", onchange: write });
  const words = h("input", { type: "text", maxlength: 200, oninput: write });
  const element = h(
    "div.stack",
    field("Kind of thing", kind),
    h(
      "div.field",
      field("Related to", related),
      h("label.choice.small", indirect, "Also by way of something else, such as its making"),
    ),
    field(
      "Words",
      words,
      'All must be in one of its texts. Write "still life" for a phrase, and alex* for a beginning.',
    ),
  );
  return {
    shown() {
      write();
      return element;
    },
  };
}

/** Only a suggestion that is picked counts, so other text is cleared when the box is left. */
function picker(onChange, options) {
  const take = (item) => {
    box.picked = item;
    onChange();
  };
  const onblur = () => {
    if (!box.picked && document.hasFocus()) box.input.value = "";
  };
  const box = autocomplete({
    ...options,
    onPick: take,
    oninput: () => box.picked && take(null),
    onblur,
  });
  return box;
}

const resources = async (text, signal) =>
  (await fromServer()(text, signal)).filter(({ row }) => row.result.type === "uri");

/** Classes seldom have labels to complete, so the commonest are fetched once and searched here. */
function kinds(signal) {
  let known;
  const fetchKinds = async () => {
    const json = { view: { type: "classes", limit: MOST_KINDS } };
    const { rows } = await api("/api/facets", { json, signal });
    return rows
      .filter(({ value }) => value.type === "uri")
      .map(({ value, label, count }) => ({
        iri: value.value,
        label: inWords(label),
        context: `${number(count)} in the collection`,
      }));
  };
  return async (text) => {
    known ??= fetchKinds().catch((error) => {
      known = null;
      throw error;
    });
    const fits = ({ label }) => label.toLowerCase().includes(text.toLowerCase());
    return (await known).filter(fits).slice(0, SUGGESTED);
  };
}
