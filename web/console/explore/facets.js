// The ways to narrow a search, and those that have been taken.

import { h } from "../../shared/dom.js";
import { capitalised, number, shortened } from "../../shared/format.js";
import { inWords } from "../../shared/labels.js";
import { propertyHeading, TYPE } from "../rows.js";
import { clusterName } from "./clusters.js";

const FIRST_SHOWN = 6;
const MOST_CLUSTERS = 20;

const valueName = (property, label) => capitalised(property === TYPE ? inWords(label) : label);

/** Nothing that would leave the results as they are is offered. */
export function facetGroups({ facets, clusters, total }, search, change) {
  const byValue = facets.map(({ property, values }) =>
    group(
      propertyHeading(property),
      values
        .filter(({ count }) => count < total)
        .map(({ value, label, count }) =>
          choice(valueName(property.value, label), count, () =>
            change({ only: [...search.only, `${property.value} ${value}`] }),
          ),
        ),
    ),
  );
  const ways = (search.cluster || clusters.length < 2 ? [] : clusters)
    .slice(0, MOST_CLUSTERS)
    .map(({ cluster, size }) => choice(clusterName(cluster), size, () => change({ cluster })));
  return [...byValue, group("How it is found", ways)].filter(Boolean);
}

const choice = (text, count, onclick) =>
  h(
    "li",
    h(
      "button",
      { type: "button", onclick },
      h("span", shortened(text, 80)),
      " ",
      h("span.muted", number(count)),
    ),
  );

function group(title, choices) {
  const others = choices.slice(FIRST_SHOWN);
  return (
    choices.length > 0 &&
    h(
      "div.facet",
      { role: "group", "aria-label": title },
      h("h2.eyebrow", title),
      h("ul.plain-list", choices.slice(0, FIRST_SHOWN)),
      others.length > 0 &&
        h("details", h("summary", `${others.length} more`), h("ul.plain-list", others)),
    )
  );
}

/** Each narrowing in words, with the change that undoes it. */
export function narrowings({ only, cluster }, labels) {
  const byValue = only.map((pair) => {
    const [property, value] = pair.split(" ");
    const name = propertyHeading({ value: property, label: labels[property] });
    const undo = { only: only.filter((other) => other !== pair) };
    return { text: `${name}: ${valueName(property, labels[value])}`, undo };
  });
  return cluster ? [...byValue, { text: clusterName(cluster), undo: { cluster: "" } }] : byValue;
}
