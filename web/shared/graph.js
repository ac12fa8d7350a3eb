// Draws a small graph as boxes and labelled arrows. The same graph always looks the same.

import { h, svg } from "./dom.js";
import { shortened } from "./format.js";
import { arrange } from "./graph-layout.js";

const MOST_NODES = 80;
const LINE = { characters: 22, most: 3, height: 16 };
const CHARACTER_WIDTH = 6.9;

/**
 * `nodes` are `{ id, label, href, kind }`, where `kind` may be "literal" or "focus".
 * `edges` are `{ from, to, label, strong }`. `label` describes the whole to those who cannot see it.
 */
export function drawGraph({ nodes, edges, label }) {
  const boxes = new Map(nodes.slice(0, MOST_NODES).map((node) => [node.id, measured(node)]));
  const links = joined(edges.filter(({ from, to }) => boxes.has(from) && boxes.has(to)));
  for (const link of links) [link.source, link.target] = [boxes.get(link.from), boxes.get(link.to)];
  const { x, y, width, height } = arrange([...boxes.values()], links);
  const drawing = svg(
    "svg",
    { viewBox: `${x} ${y} ${width} ${height}`, width, role: "group", "aria-label": label },
    links.map(arrow),
    [...boxes.values()].map(box),
  );
  drawing.style.minWidth = `${Math.round(0.7 * width)}px`; // any smaller could not be read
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
    { href, "data-kind": kind, "aria-label": href && label },
    svg("title", shortened(label, 500)),
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx }),
    lines.map((line, at) => svg("text", { x, y: top + at * LINE.height }, line)),
  );
}

function arrow({ source, target, text, strong, isMutual }) {
  const edge = (...parts) => svg("g.graph-edge", { "data-strong": Boolean(strong) }, parts);
  if (source === target) {
    const [x, y] = [source.x, source.y - source.height / 2];
    const loop = svg("path", { d: `M${x - 10} ${y}c-8 -22 28 -22 20 0` });
    return edge(loop, svg("text", { x, y: y - 24 }, text));
  }
  const [start, end] = [border(source, target), border(target, source)];
  return edge(
    svg("path", { d: `M${start.x} ${start.y}L${end.x} ${end.y}` }),
    head(start, end),
    isMutual && head(end, start),
    svg("text", { x: (start.x + end.x) / 2, y: (start.y + end.y) / 2 }, text),
  );
}

function head(from, { x, y }) {
  const degrees = (Math.atan2(y - from.y, x - from.x) * 180) / Math.PI;
  const transform = `translate(${x} ${y}) rotate(${degrees})`;
  return svg("polygon", { points: "0,0 -8,3.5 -8,-3.5", transform });
}

/** Where the line from one box's centre to another's leaves the first. */
function border({ x, y, width, height }, other) {
  const [dx, dy] = [other.x - x, other.y - y];
  const part = Math.min((width / 2 + 2) / Math.abs(dx), (height / 2 + 2) / Math.abs(dy), 1);
  return { x: x + dx * part, y: y + dy * part };
}
