// What is being looked for, as the address has it, and as /api/search wants it.

import { api } from "../../shared/api.js";

export const VIEWS = ["list", "timeline", "map", "graph"];

/**
 * One of `q` (words), `about` (a resource) and `kind` (a class) starts a search.
 * Each of `only` is a property and its value, with a space between.
 */
export function searchFrom(params) {
  const text = (name) => params.get(name) ?? "";
  return {
    q: text("q"),
    about: text("about"),
    kind: text("kind"),
    only: params.getAll("only").filter((pair) => pair.split(" ").length === 2),
    cluster: text("cluster"),
    view: VIEWS.includes(text("view")) ? text("view") : "",
  };
}

export const isBegun = ({ q, about, kind }) => Boolean(q || about || kind);

/** The answer of /api/search, with its bindings as `rows`. */
export async function find({ q, about, kind, only, cluster }, more, signal) {
  const filter = only.map((pair) => {
    const [relation, value] = pair.split(" ").map((iri) => `<${iri}>`);
    return { property: { relation, value } };
  });
  if (kind) filter.push({ class: `<${kind}>` });
  const params = {
    query: q || `<${about || kind}>`,
    filter: filter.length ? JSON.stringify(filter) : null,
    cluster,
    lang: navigator.language.split("-")[0],
    ...more,
  };
  const found = await api("/api/search", { params, signal });
  return { ...found, rows: found.results.bindings };
}
