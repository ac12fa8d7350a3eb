// What the collection says about one resource, who said it, and what has changed.

import { api } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { moment, shortened } from "../../shared/format.js";
import { drawGraph } from "../../shared/graph.js";
import { inWords, lastPart, nameOf, outsideLink, resourcePage } from "../../shared/labels.js";
import { empty } from "../../shared/states.js";
import { link, newSubscription } from "../navigation.js";
import { heading, section } from "../parts.js";
import { picture } from "../pictures.js";
import { propertyName, TYPE } from "../rows.js";
import { may } from "../session.js";
import { iri as bracketed } from "../subscribe/writing.js";
import { describe, endView, farEnd, propertyList } from "./statements.js";

const [OF_EACH_PROPERTY, MOST_CHANGES, MOST_NEIGHBOURS] = [10, 6, 10];
const LEADING = [
  /^(name|title|prefLabel|label)$/,
  /description|definition|abstract/,
  /creator|author|maker/,
  /^date|Date$/,
  /medium|material/i,
];
const DEPICTS = /[/#](thumbnailUrl|thumbnail|image|depiction|P138i_has_representation)$/;

export default async function resourceView({ params, signal }) {
  const iri = params.get("iri");
  if (!iri) return location.replace(link("/explore"));
  const asked = { each: OF_EACH_PROPERTY, changes: MOST_CHANGES };
  const [found, { captions }] = await Promise.all([
    describe(iri, asked, signal).catch((error) =>
      error.status === 404 ? null : Promise.reject(error),
    ),
    api("/api/labels", { json: { resources: [iri], captions: true }, signal }),
  ]);
  if (!found) {
    return [
      heading(lastPart(iri)),
      h("div.card", empty("The collection says nothing about this", outsideLink(iri))),
    ];
  }
  const { resource, properties, changes } = found;
  const [own, others] = ["out", "in"].map((way) =>
    properties.filter(({ direction }) => direction === way),
  );
  const objects = (test) =>
    own
      .filter(({ property }) => test(property.value))
      .flatMap(({ statements }) => statements.map(({ object }) => object));
  const kinds = new Set(objects((name) => name === TYPE).map(({ label }) => inWords(label ?? "")));
  const image = objects((name) => DEPICTS.test(name))
    .map(({ value }) => picture(value, resource.label))
    .find(Boolean);
  const drawing = neighbours(resource, properties);
  return h(
    "article.stack.resource",
    h(
      "div",
      h("p.eyebrow", [...kinds].join(" · ")),
      heading(shortened(resource.label, 300), captions[resource.value], ...actions(resource)),
    ),
    h(
      "div.resource-columns",
      h(
        "div.stack",
        own.length > 0 && section("Record", propertyList(iri, inOrder(own), signal)),
        others.length > 0 && section("What refers to it", propertyList(iri, others, signal)),
        drawing && section("Connections", drawing),
      ),
      h(
        "div.stack",
        image,
        changes.length > 0 &&
          section(
            "Recent changes",
            h(
              "ol.plain-list.changes",
              changes.map((each) => changeView(each, resource)),
            ),
          ),
        h("p.muted.small", outsideLink(iri)),
      ),
    ),
  );
}

/** As a catalogue entry has them: what it is, who made it and when, and then the rest. */
function inOrder(sections) {
  const place = ({ property }) => {
    const at = LEADING.findIndex((pattern) => pattern.test(lastPart(property.value)));
    return at < 0 ? LEADING.length : at;
  };
  return sections.toSorted((one, other) => place(one) - place(other));
}

function actions({ type, value, label }) {
  if (type !== "uri") return [];
  const name = bracketed(value);
  const query = `SELECT ?value ?property WHERE {\n  { ${name} ?property ?value }\n  UNION { ?value ?property ${name} }\n}\n`;
  const onclick = () => newSubscription({ query, summary: `News of ${label}`, initial: false });
  return [
    h("a.button", { href: link("/explore", { about: value }) }, "Find related"),
    h("a.button", { href: link("/labels", { iri: value }) }, "Make a label"),
    may("subscriber") && h("button.primary", { type: "button", onclick }, "Alert me"),
  ];
}

/** The first value of every property comes before the second of any. */
function neighbours(resource, properties) {
  const links = properties
    .filter(({ property }) => property.value !== TYPE)
    .flatMap(({ statements, direction }) =>
      statements.map((each, place) => ({ ...each, place, end: farEnd(each, direction) })),
    )
    .filter(({ end }) => end.type === "uri" && end.label !== lastPart(end.value))
    .sort((one, other) => one.place - other.place)
    .slice(0, MOST_NEIGHBOURS);
  if (!links.length) return null;
  const nodes = new Map(
    links.map(({ end: { value, label } }) => [
      value,
      { id: value, label, href: resourcePage(value) },
    ]),
  );
  nodes.set(nameOf(resource), { id: nameOf(resource), label: resource.label, kind: "focus" });
  const edges = links.map(({ subject, predicate, object }) => ({
    from: nameOf(subject),
    to: nameOf(object),
    label: inWords(predicate.label),
  }));
  return drawGraph({ nodes: [...nodes.values()], edges, label: "Some of its connections" });
}

function changeView({ change, subject, predicate, object, source, time }, resource) {
  const part = (term) =>
    term.type === "literal" ? shortened(term.value, 120) : endView(term, predicate);
  const verb = propertyName(predicate, { [predicate.value]: predicate.label });
  const isOwn = nameOf(subject) === nameOf(resource);
  return h(
    "li",
    h(
      "p",
      change === "added" ? h("span.badge.good", "Added") : h("span.badge.bad", "Removed"),
      " ",
      !isOwn && endView(subject, { value: "" }),
      h("span.muted", ` ${verb} `),
      isOwn ? part(object) : "this",
    ),
    h("p.muted.small", source && `${source.label} · `, moment(time)),
  );
}
