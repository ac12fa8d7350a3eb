// What can be done to all the alerts that pass the filter.

import { api, request } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { counted } from "../../shared/format.js";
import { act, toast } from "../../shared/states.js";
import { confirmed, download } from "../parts.js";

const LARGEST_PAGE = 1000;
const MOST_AT_ONCE = 10_000;

export async function acknowledge(ids, acknowledged) {
  for (let at = 0; at < ids.length; at += MOST_AT_ONCE) {
    const json = { alerts: ids.slice(at, at + MOST_AT_ONCE), acknowledged };
    await api("/api/acknowledgements", { json });
  }
}

function button(text, report, work) {
  const made = h("button", { type: "button", onclick: () => act(made, report, work) }, text);
  return made;
}

export const exportButton = (filters, report) =>
  button("Export CSV", report, async () => {
    const headers = { Accept: "text/csv" };
    await download(await request("/api/alerts", { params: filters(), headers }), "alerts.csv");
  });

// The alerts are listed before the question, so that none that comes meanwhile goes unseen.
export const acknowledgeAllButton = (filters, report) =>
  button("Acknowledge all", report, async () => {
    const ids = await openAlerts(filters());
    if (!ids.length) return toast("No open alerts fit the filter.");
    const amount = counted(ids.length, "alert");
    const text = "These are all the open alerts that fit the filter, on every page.";
    if (!(await confirmed(`Acknowledge ${amount}?`, text, "Acknowledge"))) return;
    await acknowledge(ids, true);
    toast(`Acknowledged ${amount}.`);
  });

async function openAlerts(filters) {
  const ids = [];
  if (!["", "open"].includes(filters.state)) return ids;
  let before;
  do {
    const params = { ...filters, state: "open", limit: LARGEST_PAGE, before };
    const page = await api("/api/alerts", { params });
    ids.push(...page.alerts.map(({ id }) => id));
    before = page.next;
  } while (before);
  return ids;
}
