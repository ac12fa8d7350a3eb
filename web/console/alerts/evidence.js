// Why an alert was raised: the statements that match, drawn and listed.

import { h, marked } from "../../shared/dom.js";
import { counted, moment } from "../../shared/format.js";
import { drawGraph } from "../../shared/graph.js";
import { labelOf, nameOf, resourcePage } from "../../shared/labels.js";
import { propertyName, valueView } from "../rows.js";

const MOST_DRAWN = 24;
const MOST_QUOTED = 3;

export function evidence({ statements, labels }) {
  const quoted = statements.filter(({ excerpt }) => excerpt).slice(0, MOST_QUOTED);
  const hasChange = statements.some((each) => each.is_change);
  return [
    quoted.map((each) => h("blockquote.excerpt", objectView(each, labels))),
    h(
      "div.evidence-head",
      h("h3", "What matched"),
      hasChange && h("span.legend.small", "The change that raised this alert"),
    ),
    drawing(statements.slice(0, MOST_DRAWN), labels),
    h(
      "details",
      h("summary", `${counted(statements.length, "statement")}, with sources and times`),
      h(
        "ul.plain-list.statements",
        statements.map((each) => statementView(each, labels)),
      ),
    ),
  ];
}

const objectView = ({ object, excerpt }, labels) =>
  excerpt
    ? h("span", { lang: object["xml:lang"] }, marked(excerpt.text, excerpt.highlights))
    : valueView(object, labels);

function statementView(statement, labels) {
  const { subject, predicate, source, time, is_change } = statement;
  return h(
    "li",
    { class: is_change && "is-change" },
    h(
      "p",
      valueView(subject, labels),
      h("span.muted", ` ${propertyName(predicate, labels)} `),
      objectView(statement, labels),
    ),
    h("p.muted.small", source && `${labelOf({ value: source }, labels)} · `, moment(time)),
  );
}

function drawing(statements, labels) {
  // A box already shows its resource's name, so that statement needs no box of its own.
  const isName = (each) =>
    each.object.type === "literal" && each.object.value === labelOf(each.subject, labels);
  const drawn = statements.filter((each) => !isName(each));
  const nodes = new Map();
  const node = (term, place) => {
    const isLiteral = term.type === "literal";
    const id = isLiteral ? place : nameOf(term);
    const shape = isLiteral ? { kind: "literal" } : { href: resourcePage(id) };
    nodes.set(id, { id, label: labelOf(term, labels), ...shape });
    return id;
  };
  const edges = (drawn.length ? drawn : statements).map((each, at) => ({
    from: node(each.subject),
    to: node(each.object, at),
    label: propertyName(each.predicate, labels),
    strong: each.is_change,
  }));
  for (const { subject } of statements) node(subject);
  return drawGraph({ nodes: [...nodes.values()], edges, label: "The matched statements" });
}
