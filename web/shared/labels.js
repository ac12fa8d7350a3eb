// What to call a term, and how to link to it. Terms are SPARQL JSON bindings.

import { api } from "./api.js";
import { h, isSafe } from "./dom.js";

const MOST_ASKED = 1000;

/** The end of an IRI, for when nothing names it. */
export function lastPart(iri) {
  const part = iri
    .replace(/[/#]+$/, "")
    .split(/[/#:]/)
    .at(-1);
  try {
    return decodeURIComponent(part) || iri;
  } catch {
    return part;
  }
}

/** `dateCreated`, `date_created` and `P4_has_time-span` as words. */
export function inWords(name) {
  if (/\s/.test(name)) return name;
  return name
    .replace(/^[EP]\d+[a-z]?_/, "")
    .replace(/(\p{Ll})(\p{Lu})(?=\p{Ll})/gu, (_, end, start) => `${end} ${start.toLowerCase()}`)
    .replaceAll("_", " ");
}

/** `labels` is an object from IRIs to their labels, as the server gives it. */
export function labelOf(term, labels = {}) {
  if (term.type === "literal") return term.value;
  return Object.hasOwn(labels, term.value) ? labels[term.value] : lastPart(term.value);
}

/** How a resource is named in a request: its IRI, or `_:label`. */
export const nameOf = (term) => (term.type === "bnode" ? `_:${term.value}` : term.value);

/** Asks for the labels of the resources among some terms, in the browser's languages. */
export async function fetchLabels(terms, { signal } = {}) {
  const names = [...new Set(terms.filter((term) => term && term.type !== "literal").map(nameOf))];
  const labels = Object.create(null);
  for (let at = 0; at < names.length; at += MOST_ASKED) {
    const json = { resources: names.slice(at, at + MOST_ASKED) };
    Object.assign(labels, (await api("/api/labels", { json, signal })).labels);
  }
  return labels;
}

/** The console's page about a resource. */
export const resourcePage = (name) => `#/resource?iri=${encodeURIComponent(name)}`;

/** A literal as text, and a resource as its label, linked to its page in the console. */
export function termView(term, labels) {
  if (term.type === "literal") return h("span", { lang: term["xml:lang"] }, term.value);
  return h("a", { href: resourcePage(nameOf(term)), title: term.value }, labelOf(term, labels));
}

/** A link to another site, or plain text unless the IRI is http or https. */
export function outsideLink(iri, ...content) {
  const shown = content.length ? content : iri;
  if (!/^https?:\/\//i.test(iri) || !isSafe(iri)) return h("span", shown);
  return h("a", { href: iri, target: "_blank", rel: "noopener noreferrer" }, shown);
}
