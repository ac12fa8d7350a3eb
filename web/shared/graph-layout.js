// Places the boxes and arrows of a graph in layers, so that no label covers another.

import dagre from "@dagrejs/dagre";

const LABEL_HEIGHT = 12;

/**
 * Sets each box's `x` and `y`, and each link's `points` and the `x` and `y` of its label. It reads
 * from left to right if that fits the `room`, or is the narrower way. Returns the size of it all.
 */
export function arrange(boxes, links, room) {
  if (!boxes.length) return { width: 1, height: 1 };
  let graph = layered(boxes, links, "LR");
  if (graph.graph().width > room) {
    const down = layered(boxes, links, "TB");
    if (down.graph().width < graph.graph().width) graph = down;
  }
  for (const [at, box] of boxes.entries()) Object.assign(box, graph.node(`${at}`));
  for (const edge of graph.edges()) Object.assign(links[edge.name], graph.edge(edge));
  return graph.graph();
}

function layered(boxes, links, rankdir) {
  const graph = new dagre.graphlib.Graph({ multigraph: true });
  const ranksep = rankdir === "LR" ? 36 : 44;
  graph.setGraph({ rankdir, ranksep, nodesep: 14, edgesep: 14, marginx: 6, marginy: 6 });
  for (const [at, { width, height }] of boxes.entries()) graph.setNode(`${at}`, { width, height });
  for (const [at, { source, target, width }] of links.entries()) {
    const ends = [source, target].map((box) => `${boxes.indexOf(box)}`);
    graph.setEdge(...ends, { width, height: LABEL_HEIGHT, labelpos: "c" }, `${at}`);
  }
  dagre.layout(graph);
  return graph;
}
