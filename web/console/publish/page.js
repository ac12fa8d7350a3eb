// Publishing files: each is sent as it is dropped, one after another.

import { h } from "../../shared/dom.js";
import { field, heading, switcher } from "../parts.js";
import { publication } from "./publication.js";

const MOST_LISTED = 50;
const OPERATIONS = [
  ["add", "Add"],
  ["delete", "Remove"],
];

// These outlast the page, so that an upload goes on while the user looks at its alerts.
const list = h("ol.plain-list.stack.publications", { "aria-label": "Files" });
let queue = Promise.resolve();

addEventListener(
  "beforeunload",
  (event) => list.querySelector("progress") && event.preventDefault(),
);

export default function publishPage({ signal }) {
  let op = "add";
  const source = h("input", { type: "text", placeholder: "https://museum.example/catalogue" });

  function publish(files) {
    for (const file of files) {
      const made = publication(file, { op, graph: source.value.trim() });
      list.prepend(made);
      queue = queue.then(made.send);
    }
    for (const old of [...list.children].slice(MOST_LISTED)) {
      if (old.querySelector(".notice.good")) old.remove();
    }
  }

  const operations = switcher("What to do with its statements", OPERATIONS, op, (chosen) => {
    op = chosen;
  });
  return [
    heading("Publish", "A file is taken whole or not at all, and subscribers hear of it at once."),
    h(
      "div.publish",
      h(
        "div.card.stack",
        field(
          "Source",
          source,
          "An IRI for where the statements come from, which alerts will name. Optional.",
        ),
        h("div.field", h("p.choice-head", "Its statements"), operations),
      ),
      h("div.stack", dropZone(publish, signal), list),
    ),
  ];
}

function dropZone(onFiles, signal) {
  const onchange = () => {
    onFiles([...input.files]);
    input.value = ""; // so that the same file can be chosen again once it is mended
  };
  const input = h("input.unseen", { type: "file", multiple: true, onchange });
  const zone = h(
    "div.drop-zone.state",
    h("p.state-title", "Drop a file here"),
    h(
      "p.muted",
      "Turtle, N-Triples, N-Quads, TriG, RDF/XML, JSON-LD, RDFa, RDF Patch or a SPARQL Update; plain, or as gzip, bzip2 or zip.",
    ),
    h("div.row", h("label.button.primary", "Choose files", input)),
  );
  // Anywhere on the page, or a near miss would make the browser open the file.
  const onDrag = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("is-over", event.type === "dragover");
    if (event.type === "drop") onFiles([...event.dataTransfer.files]);
  };
  for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, onDrag, { signal });
  return zone;
}
