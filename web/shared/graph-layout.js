// Places the boxes of a graph. d3-force is seeded, so it needs no animation and never varies.

import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force";

const MARGIN = 12;
const FLATTENING = 0.62; // boxes are wider than they are tall

/** Sets each box's `x` and `y`, and returns the rectangle around them. */
export function arrange(boxes, links) {
  if (!boxes.length) return { x: 0, y: 0, width: 1, height: 1 };
  const between = links.filter(({ source, target }) => source !== target);
  const length = ({ source, target, width }) => (source.width + target.width) / 2 + width + 20;
  forceSimulation(boxes)
    .force("links", forceLink(between).distance(length).strength(0.8))
    .force("apart", forceManyBody().strength(-700))
    .force(
      "clear",
      forceCollide(({ width, height }) => Math.max(width, height / FLATTENING) / 2 + 12),
    )
    .force("x", forceX().strength(0.05))
    .force("y", forceY().strength(0.07))
    .stop()
    .tick(300);
  for (const box of boxes) box.y *= FLATTENING;
  const hasLoop = between.length < links.length;
  const [x, right] = extent(boxes, "x", "width", MARGIN);
  const [y, bottom] = extent(boxes, "y", "height", hasLoop ? 3 * MARGIN : MARGIN);
  return { x, y, width: right - x, height: bottom - y };
}

const extent = (boxes, centre, size, margin) => [
  Math.floor(Math.min(...boxes.map((box) => box[centre] - box[size] / 2)) - margin),
  Math.ceil(Math.max(...boxes.map((box) => box[centre] + box[size] / 2)) + margin),
];
