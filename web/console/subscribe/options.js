// The options that change what a query matches.

import { h } from "../../shared/dom.js";
import { field } from "../parts.js";

const INFERENCE = {
  rdfs: "Include subclasses and subproperties",
  inverse: "Follow inverse and symmetric properties",
  sameas: "Treat resources linked by sameAs as one",
  ifp: "Treat resources that share an identifying value as one",
};

export function optionChoices(given, onchange) {
  const tick = () => h("input", { type: "checkbox" });
  const kinds = Object.fromEntries(Object.keys(INFERENCE).map((name) => [name, tick()]));
  const [isomorphic, standard, strict] = [tick(), tick(), tick()];
  const window = h("input", { type: "text", placeholder: "No limit", maxlength: 40 });
  const element = h(
    "details",
    { onchange },
    h("summary", "More options"),
    h(
      "div.stack.options",
      Object.entries(INFERENCE).map(([name, text]) => h("label.choice", kinds[name], text)),
      h("label.choice", isomorphic, "Different variables must stand for different things"),
      h("label.choice", standard, "Give contains() its plain SPARQL meaning, of a substring"),
      h("label.choice", strict, "Look only in the default graph, unless the query names a source"),
      field(
        "Only recent statements",
        window,
        "A duration, such as PT1H for an hour or P7D for a week.",
      ),
    ),
  );

  const values = () => ({
    inference: Object.keys(kinds).filter((name) => kinds[name].checked),
    isomorphic: isomorphic.checked,
    dialect: standard.checked ? "sparql" : "stip",
    default_graph: strict.checked ? "strict" : "union",
    window: window.value.trim() || null,
  });

  function set(fields) {
    for (const [name, box] of Object.entries(kinds)) box.checked = fields.inference?.includes(name);
    isomorphic.checked = String(fields.isomorphic) === "true";
    standard.checked = fields.dialect === "sparql";
    strict.checked = fields.default_graph === "strict";
    window.value = fields.window ?? "";
  }

  // As in a .rq file, `#+ window: PT1H` above the query sets an option, until it is taken away.
  const controls = {
    inference: Object.values(kinds),
    isomorphic,
    window,
    dialect: standard,
    default_graph: strict,
  };
  let commented = {};
  function readComments(query) {
    const [top] = query.match(/^(?:[ \t]*(?:#.*)?\r?\n)*/);
    const pairs = [...top.matchAll(/^[ \t]*#\+[ \t]*(\w+)[ \t]*:(.*)/gm)];
    const dropped = Object.fromEntries(Object.keys(commented).map((name) => [name, null]));
    commented = Object.fromEntries(
      pairs.map(([, name, value]) => [name.toLowerCase(), value.trim()]),
    );
    set({ ...values(), ...dropped, ...commented });
    for (const [name, boxes] of Object.entries(controls)) {
      for (const box of [boxes].flat()) box.disabled = name in commented;
    }
  }

  set(given);
  return Object.assign(element, { values, set, readComments });
}
