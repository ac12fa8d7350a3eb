// The paths from the results to what was sought.

import { h } from "../../shared/dom.js";
import { number } from "../../shared/format.js";
import { drawGraph } from "../../shared/graph.js";
import { resourcePage } from "../../shared/labels.js";
import { propertyName } from "../rows.js";
import { resultLink } from "./list.js";
import { find } from "./search.js";

const MOST = 40;
const MOST_UNFOLDED = 10;

export default async function graphView({ search, overview, signal }) {
  const more = { view: "graph", limit: MOST, bagify: overview.total > MOST_UNFOLDED };
  const { graph, rows } = await find(search, more, signal);
  const members = (bag) => rows.filter(({ result }) => bag.members.includes(result.value));
  const bagName = (bag) => `${bag.label}, such as ${members(bag)[0].label.value}`;
  const shapes = {
    word: ({ label }) => ({ label: `“${label}”`, kind: "focus" }),
    bag: (bag) => ({ label: bagName(bag), kind: "bag" }),
    result: ({ id }) => ({ href: resourcePage(id) }),
    resource: ({ id }) => ({ href: resourcePage(id), kind: "literal" }),
  };
  const nodes = graph.nodes.map((node) => ({ ...node, kind: null, ...shapes[node.kind](node) }));
  const edges = graph.edges.map(({ subject, property, object }) => ({
    from: subject,
    to: object,
    label: propertyName({ value: property }),
  }));
  const unfolded = (bag) =>
    h(
      "details",
      h("summary", bagName(bag)),
      h(
        "ul.plain-list.places",
        members(bag).map((row) => h("li", resultLink(row))),
      ),
    );
  return [
    h(
      "div.card.stack",
      drawGraph({ nodes, edges, label: "How the results are found" }),
      rows.length < overview.total &&
        h("p.muted.small", `The best ${rows.length} of ${number(overview.total)} are drawn.`),
    ),
    graph.nodes.filter(({ kind }) => kind === "bag").map(unfolded),
  ];
}
