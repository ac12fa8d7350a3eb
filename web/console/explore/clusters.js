// A cluster is named like a SPARQL path. This says it in words.

import { capitalised } from "../../shared/format.js";
import { inWords, lastPart } from "../../shared/labels.js";

const STEP = /(\^?)(<[^>]*>|[^/[\]]+)(?:\[(?:<[^>]*>|[^\]])*\])?/g;
const PLAIN = {
  label: "name",
  about: "subject",
  type: "kind",
  broader: "broader term",
  narrower: "narrower term",
  P2_has_type: "type",
  P14_carried_out_by: "maker",
  P45_consists_of: "material",
  P62_depicts: "subject",
  P108i_was_produced_by: "production",
  P129_is_about: "subject",
};
const BOTH = new Intl.ListFormat("en-GB");

export function clusterName(cluster) {
  if (cluster === "self") return "Itself";
  return capitalised(`by ${BOTH.format(new Set(cluster.split(" & ").map(way)))}`);
}

function way(path) {
  const steps = [...path.matchAll(STEP)].map(([, inverse, property]) => {
    const name = lastPart(property.replace(/^<|>$/g, ""));
    const words = Object.hasOwn(PLAIN, name) ? PLAIN[name] : inWords(name).toLowerCase();
    return inverse ? `${words} of` : words;
  });
  if (steps.length > 1 && steps.at(-1) === "name") steps.pop();
  return steps.join(" → ");
}
