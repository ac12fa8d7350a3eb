// Writes the SPARQL for the form's answers. Nothing that is typed or picked can change its shape.

import { capitalised } from "../../shared/format.js";

export const comment = (text) => `# ${text.replace(/[\s\p{Cc}\\]+/gu, " ").trim()}\n`;

export const iri = (text) => `<${text.replace(/[<>"{}|^`\\ \p{Cc}]/gu, encodeURIComponent)}>`;

/** Each word, "quoted phrase" and prefix* as a string of `contains`. */
function phrases(text) {
  return (text.match(/["“”][^"“”]*["“”]|[^\s"“”]+/g) ?? [])
    .map((part) => part.match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*(?:\*(?=["“”]?$))?/gu))
    .filter(Boolean)
    .map((words) => `"${words.join(" ")}"`);
}

/** `kind` and `related` are `{ iri, label }` or null. With no answers, the query is empty. */
export function writeQuery({ kind, related, isIndirect, words }) {
  const wanted = phrases(words);
  const patterns = [
    kind && `?thing a ${iri(kind.iri)} .`,
    related && linking(iri(related.iri), isIndirect),
    wanted.length > 0 &&
      `?thing ?property ?text .\n  FILTER contains(?text, ${wanted.join(" AND ")})`,
  ].filter(Boolean);
  if (!patterns.length) return { query: "", name: "" };
  const summary = [
    kind ? capitalised(kind.label) : "Anything",
    related && `related to ${related.label}`,
    wanted.length > 0 && `that mentions ${wanted.join(" and ")}`,
  ].filter(Boolean);
  return {
    query: `${comment(`${summary.join(" ")}.`)}SELECT DISTINCT ?thing WHERE {\n  ${patterns.join("\n  ")}\n}\n`,
    name: nameFrom([kind?.label, related?.label, ...wanted].join(" ")),
  };
}

function linking(target, isIndirect) {
  if (!isIndirect) return `?thing ?link ${target} .`;
  return `{ ?thing ?link ${target} }\n  UNION { ?thing ?link [ ?onward ${target} ] }`;
}

/** A subscription's id, from any words. */
export function nameFrom(text) {
  const plain = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return (plain.match(/[a-z0-9]+/g) ?? []).slice(0, 6).join("-").slice(0, 60);
}
