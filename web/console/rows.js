// The rows of a query, for people.

import { h } from "../shared/dom.js";
import { capitalised, shortened } from "../shared/format.js";
import { inWords, labelOf, termView } from "../shared/labels.js";
import { table } from "./parts.js";

const LONGEST_VALUE = 400;

export const TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";

/** As it reads between a subject and an object. */
export const propertyName = (term, labels) =>
  term.value === TYPE ? "is a" : inWords(labelOf(term, labels));

/** As it reads above its values. */
export const propertyHeading = ({ value, label }) =>
  value === TYPE ? "Kind" : capitalised(inWords(label));

export const variableName = (name) => capitalised(inWords(name));

/** As `termView`, but of a length that a page can bear. */
export function valueView(term, labels) {
  const text = shortened(labelOf(term, labels), LONGEST_VALUE);
  const isLiteral = term.type === "literal";
  return termView(isLiteral ? { ...term, value: text } : term, { [term.value]: text });
}

export function rowsTable(label, variables, rows, labels) {
  if (!variables.length) return h("p", "The condition holds.");
  const cells = (row) => variables.map((name) => row[name] && valueView(row[name], labels));
  return table(label, variables.map(variableName), rows.map(cells));
}

/** A row on two lines: its first value, and the others. */
export function headline(row, labels) {
  const texts = Object.values(row).map((term) => shortened(labelOf(term, labels), 160));
  return { title: texts[0] ?? "The condition holds", rest: texts.slice(1).join(" · ") };
}
