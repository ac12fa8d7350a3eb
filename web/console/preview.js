import { api } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { counted } from "../shared/format.js";
import { fetchLabels } from "../shared/labels.js";
import { rowsTable } from "./rows.js";

const OPTIONS = ["query", "isomorphic", "dialect", "default_graph", "inference", "window"];

/** What a subscription matches now. It need not have been saved. */
export async function previewOf(subscription, signal) {
  const json = Object.fromEntries(OPTIONS.map((name) => [name, subscription[name]]));
  const { variables, rows, total, complete } = await api("/api/preview", { json, signal });
  if (!total) {
    const text = complete ? "Nothing matches now." : "Nothing was found in the time allowed.";
    return h("p.muted", { role: "status" }, text);
  }
  const labels = await fetchLabels(rows.flatMap(Object.values), { signal });
  return [
    h(
      "p",
      { role: "status" },
      h("strong", complete ? "" : "At least ", counted(total, "match", "matches")),
      total > rows.length && h("span.muted", ` · the first ${rows.length} are shown`),
    ),
    rowsTable("Matches", variables, rows, labels),
  ];
}
