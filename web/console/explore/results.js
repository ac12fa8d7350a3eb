// A search's results: how many, how to narrow them, and one view of them.

import { fill, h } from "../../shared/dom.js";
import { capitalised, counted, shortened } from "../../shared/format.js";
import { fetchLabels, inWords } from "../../shared/labels.js";
import { act, empty, load } from "../../shared/states.js";
import { newSubscription } from "../navigation.js";
import { switcher } from "../parts.js";
import { may } from "../session.js";
import { facetGroups, narrowings } from "./facets.js";
import graphView from "./graph.js";
import listView from "./list.js";
import { find, VIEWS } from "./search.js";
import timelineView from "./timeline.js";

const DRAW = {
  list: listView,
  timeline: timelineView,
  map: async (given) => (await import("./map.js")).default(given),
  graph: graphView,
};
const isWide = matchMedia("(width >= 60rem)");

/** `change(fields)` starts another search, and `onView(name)` hears of another view of this one. */
export async function results(search, { change, onView, signal }) {
  const named = [search.about, search.kind, ...search.only.flatMap((pair) => pair.split(" "))];
  const [overview, labels] = await Promise.all([
    find(search, { limit: 0, facets: "auto" }, signal),
    fetchLabels(
      named.filter(Boolean).map((value) => ({ value })),
      { signal },
    ),
  ]);
  const [sought, taken] = [inOtherWords(search, labels), narrowings(search, labels)];
  const [body, report] = [h("div.stack.view"), h("div.report")];
  const show = (view) =>
    load(body, (signal) => DRAW[view]({ search, overview, change, signal }), { signal });
  const views = switcher(
    "View",
    VIEWS.map((name) => [name, capitalised(name)]),
    search.view || "list",
    (view) => {
      onView(view);
      show(view);
    },
  );
  if (overview.total) await show(search.view || "list");
  else fill(body, h("div.card", empty("Nothing found", "Try fewer words, or other ones.")));

  const summary = [
    search.q ? `Search for ${sought}` : sought,
    ...taken.map(({ text }) => text),
  ].join("; ");
  const chip = ({ text, undo }) =>
    h(
      "button.chip",
      { type: "button", "aria-label": `Remove ${text}`, onclick: () => change(undo) },
      shortened(text, 60),
      " ×",
    );
  const groups = facetGroups(overview, search, change);
  return [
    h(
      "div.results-bar",
      h(
        "div.row",
        h(
          "p.tally",
          { role: "status" },
          h("strong", overview.complete ? "" : "At least ", counted(overview.total, "result")),
          h("span.muted", ` · ${shortened(sought, 80)}`),
        ),
        taken.map(chip),
      ),
      h(
        "div.row",
        overview.total > 0 && views,
        may("subscriber") && alertButton(search, summary, report, signal),
      ),
    ),
    report,
    h(
      "div.explore",
      groups.length > 0 &&
        h(
          "details.facets",
          { open: isWide.matches },
          h("summary", "Narrow the results"),
          h("div.stack", groups),
        ),
      body,
    ),
  ];
}

function inOtherWords({ q, about, kind }, labels) {
  if (q) return `“${q}”`;
  return about ? `Related to ${labels[about]}` : capitalised(inWords(labels[kind]));
}

function alertButton(search, summary, report, signal) {
  const work = async () => {
    const { subscription } = await find(search, { limit: 0, subscription: true }, signal);
    newSubscription({ ...subscription, summary, initial: false });
  };
  const button = h(
    "button.primary",
    { type: "button", onclick: () => act(button, report, work) },
    "Alert me",
  );
  return button;
}
