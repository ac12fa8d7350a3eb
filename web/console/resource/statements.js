// A resource's statements, a property at a time.

import { api } from "../../shared/api.js";
import { fill, h } from "../../shared/dom.js";
import { number } from "../../shared/format.js";
import { inWords, lastPart, outsideLink } from "../../shared/labels.js";
import { act } from "../../shared/states.js";
import { facts } from "../parts.js";
import { propertyHeading, TYPE, valueView } from "../rows.js";

const MORE = 100;
// Their values are pages and files elsewhere, of which the collection says nothing more.
const LEADS_OUTSIDE = /[/#](url|thumbnailUrl|thumbnail|image|depiction|homepage|page|seeAlso)$/;

export const describe = (iri, params, signal) =>
  api("/resource", { params: { iri, format: "json", ...params }, signal });

export const farEnd = ({ subject, object }, direction) => (direction === "out" ? object : subject);

const isForeign = (tag) => Boolean(tag) && tag.split("-")[0] !== navigator.language.split("-")[0];

/** A term of /resource, which carries its label. */
export function endView(term, property) {
  if (term.type === "literal") {
    const language = term["xml:lang"];
    return [
      h("span", { lang: language }, term.value),
      isForeign(language) && h("span.muted.small", ` ${language}`),
    ];
  }
  if (LEADS_OUTSIDE.test(property.value)) return outsideLink(term.value);
  return valueView(term, {
    [term.value]: property.value === TYPE ? inWords(term.label) : nameFor(term),
  });
}

/** The end of an IRI says little alone, so a resource with no label gets its site's name too. */
function nameFor({ value, label }) {
  const site = value.match(/^https?:\/\/(?:www\.)?([^/#?]+)/)?.[1];
  return site && label === lastPart(value) ? `${label} (${site})` : label;
}

export const propertyList = (iri, sections, signal) =>
  facts(sections.map((section) => [heading(section), values(iri, section, signal)]));

const heading = ({ property, direction }) =>
  direction === "out"
    ? propertyHeading(property)
    : `By “${propertyHeading(property).toLowerCase()}”`;

function values(iri, { property, direction, total, statements }, signal) {
  const [list, report] = [
    h("ul.plain-list.values", { "data-direction": direction }),
    h("div.report"),
  ];
  const more = h("button.quiet", { type: "button", onclick: () => act(more, report, fetchMore) });

  // A statement comes once for each of its sources.
  function add(found) {
    const byEnd = Map.groupBy(found, (each) => JSON.stringify(farEnd(each, direction)));
    for (const same of byEnd.values()) {
      const title = `Source: ${same.map(({ source }) => source?.label ?? "not named").join(", ")}`;
      list.append(h("li", { title }, endView(farEnd(same[0], direction), property)));
    }
    const left = total - list.children.length;
    more.hidden = left <= 0 || !found.length;
    fill(more, left > MORE ? `${MORE} more of ${number(total)}` : `${left} more`);
  }

  async function fetchMore() {
    const offset = list.children.length;
    const params = { property: `<${property.value}>`, direction, offset, limit: MORE };
    add((await describe(iri, params, signal)).properties[0]?.statements ?? []);
    list.children[offset]?.querySelector("a")?.focus({ preventScroll: true });
  }

  add(statements);
  return [list, more, report];
}
