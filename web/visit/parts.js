// How things, and the ways between them, are shown.

import { address } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { terms } from "./visitor.js";

// What a relation is called when read forwards, and backwards.
const WORDING = new Map([
  ["about", ["about", "the subject of"]],
  ["subject", ["about", "the subject of"]],
  ["depicts", ["shows", "shown in"]],
  ["creator", ["by", "who made"]],
  ["author", ["by", "who wrote"]],
  ["carried out by", ["by", "who made"]],
  ["was produced by", ["by", "who made"]],
  ["has produced", ["who made", "by"]],
  ["super event", ["part of", "which takes in"]],
  ["is part of", ["part of", "which takes in"]],
  ["broader", ["under", "which takes in"]],
  ["location", ["at", "the place of"]],
  ["name", ["named", "named"]],
  ["description", ["described as", "described as"]],
]);

export const relationOf = ({ relation, inverse }) =>
  WORDING.get(relation)?.[inverse ? 1 : 0] ??
  (inverse ? `${relation.replace(/ by$/, "")}${relation.endsWith(" by") ? "" : " of"}` : relation);

export const exhibitLink = (iri) => `#${address("/exhibit", { iri })}`;

export const titleOf = ({ kind, label }) => (kind === "words" ? `“${label}”` : label);

export const heading = (title, text) =>
  h("header.heading", h("h1", title), text && h("p.muted", text));

/** The line under a title on a wall. */
export const credit = ({ maker, date, place }) => [maker, date, place].filter(Boolean).join(" · ");

/** Only from a site that the operator has named. */
export function picture({ image }) {
  if (!terms.image_origins.some((origin) => image?.startsWith(`${origin}/`))) return null;
  const onerror = (event) => event.target.remove();
  return h("img.picture", { src: image, alt: "", loading: "lazy", onerror });
}

export const thingCard = (thing, ...more) =>
  h(
    "li.card.thing",
    h(
      "div.stack",
      thing.kind && h("p.eyebrow", thing.kind),
      h("h2", h("a", { href: exhibitLink(thing.iri) }, thing.label)),
      credit(thing) && h("p.muted", credit(thing)),
      more,
    ),
    picture(thing),
  );

/** The links from a thing to an interest. */
export const chain = (links) =>
  h(
    "ol.chain",
    links.map((link) =>
      h(
        "li",
        h("span.muted", relationOf(link)),
        " ",
        link.iri ? h("a", { href: exhibitLink(link.iri) }, link.label) : h("q", link.label),
      ),
    ),
  );
