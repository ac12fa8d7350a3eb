// Draws a small graph as boxes and labelled arrows. The same graph always looks the same.

import { h, svg } from "./dom.js";
import { shortened } from "./format.js";
import { arrange } from "./graph-layout.js";

const MOST_NODES = 80;
const LINE = { characters: 22, most: 3, height: 16 };
const CHARACTER_WIDTH = 6.9;
const [WIDEST, MARGINS] = [660, 76]; // of the cards that hold a drawing
const SMALLEST = 0.78; // a drawing that shrank further could not be read

/**
 * `nodes` are `{ id, label, href, kind }`, where `kind` may be "literal" or "focus".
 * `edges` are `{ from, to, label, strong }`. `label` describes the whole to those who cannot see it.
 */
export function drawGraph({ nodes, edges, label }) {
  const boxes = new Map(nodes.slice(0, MOST_NODES).map((node) => [node.id, measured(node)]));
  const links = joined(edges.filter(({ from, to }) => boxes.has(from) && boxes.has(to)));
  for (const link of links) [link.source, link.target] = [boxes.get(link.from), boxes.get(link.to)];
  const room = Math.min(WIDEST, innerWidth - MARGINS) / SMALLEST;
  const { width, height } = arrange([...boxes.values()], links, room);
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, width, role: "group", "aria-label": label },
    links.map(arrow),
    [...boxes.values()].map(box),
  );
  drawing.style.minWidth = `${Math.round(SMALLEST * width)}px`;
  const left = nodes.length - boxes.size;
  return h(
    "figure.graph",
    h("div.graph-frame", { tabindex: 0, role: "group", "aria-label": "Drawing" }, drawing),
    left > 0 && h("figcaption.muted.small", `${left} more are not drawn.`),
  );
}

function measured(node) {
  const lines = wrapped(node.label);
  const width = Math.max(...lines.map((line) => line.length)) * CHARACTER_WIDTH + 22;
  return { ...node, lines, width, height: lines.length * LINE.height + 14 };
}

function wrapped(text) {
  const lines = [];
  for (const word of shortened(text, 200).trim().split(/\s+/)) {
    const fits = lines.length && lines.at(-1).length + word.length < LINE.characters;
    if (fits || lines.length === LINE.most) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines.map((line) => shortened(line, LINE.characters));
}

/** Edges between the same two nodes would cover each other, so they share one arrow. */
function joined(edges) {
  const links = new Map();
  for (const { from, to, label = "", strong } of edges) {
    const key = JSON.stringify([from, to].sort());
    if (!links.has(key)) links.set(key, { from, to, labels: new Set() });
    const link = links.get(key);
    link.labels.add(label);
    link.strong ||= strong;
    link.isMutual ||= link.from !== from;
  }
  return [...links.values()].map((link) => {
    const text = shortened([...link.labels].join(", "), 28);
    return { ...link, text, width: text.length * 6 };
  });
}

function box({ x, y, width, height, lines, label, href, kind }) {
  const top = y - ((lines.length - 1) * LINE.height) / 2;
  const rx = kind === "literal" ? 2 : 14;
  return svg(
    href ? "a.graph-node" : "g.graph-node",
    { href, "data-kind": kind },
    svg("title", shortened(label, 500)),
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx }),
    lines.map((line, at) => svg("text", { x, y: top + at * LINE.height }, line)),
  );
}

function arrow({ points, x, y, text, strong, isMutual }) {
  return svg(
    "g.graph-edge",
    { "data-strong": Boolean(strong) },
    svg("path", { d: curve(points) }),
    head(points.at(-2), points.at(-1)),
    isMutual && head(points[1], points[0]),
    svg("text", { x, y }, text),
  );
}

/** A line through the points, with its corners rounded. */
function curve(points) {
  const toward = (from, to) => `${0.7 * from.x + 0.3 * to.x} ${0.7 * from.y + 0.3 * to.y}`;
  const place = ({ x, y }) => `${x} ${y}`;
  const corners = points
    .slice(1, -1)
    .map(
      (point, at) =>
        `L${toward(point, points[at])}Q${place(point)} ${toward(point, points[at + 2])}`,
    );
  return `M${place(points[0])}${corners.join("")}L${place(points.at(-1))}`;
}

function head(from, { x, y }) {
  const degrees = (Math.atan2(y - from.y, x - from.x) * 180) / Math.PI;
  const transform = `translate(${x} ${y}) rotate(${degrees})`;
  return svg("polygon", { points: "0,0 -8,3.5 -8,-3.5", transform });
}
