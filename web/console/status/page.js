// How the server is doing, from its metrics.

import { api, reaching, request } from "../../shared/api.js";
import { fill, h } from "../../shared/dom.js";
import { pause, persist } from "../../shared/feed.js";
import { counted, number, size } from "../../shared/format.js";
import { failure, load, loading } from "../../shared/states.js";
import { connection, heading, section, table } from "../parts.js";
import { may } from "../session.js";
import { History, sparkline } from "./history.js";
import { parseMetrics } from "./metrics.js";

const BETWEEN_READINGS = 2000;
const READINGS_PER_COSTS = 5;

export default function statusPage({ signal }) {
  const [live, report, history] = [connection(), h("div.report"), new History()];
  const [figures, costs] = [h("div.stack", loading()), h("div")];
  let readings = 0;

  async function step(connected) {
    const response = await request("/metrics", { headers: { Accept: "text/plain" }, signal });
    const metrics = parseMetrics(await reaching(signal, () => response.text()));
    connected();
    history.add(metrics);
    fill(figures, tiles(metrics, history), shards(metrics));
    const isHealthy = metrics.total("stip_healthy") === 1;
    fill(report, !isHealthy && (await api("/health", { signal }).then(() => null, failure)));
    const isDue = may("subscriber") && readings++ % READINGS_PER_COSTS === 0;
    if (isDue && !costs.contains(document.activeElement))
      load(costs, costliest, { signal, keep: true });
    await pause(BETWEEN_READINGS, signal);
  }

  persist(step, { signal, onState: live.show }).catch((error) => {
    live.show("stopped");
    fill(figures, failure(error));
  });
  return [
    heading("Status", "Rates are over the last minute, or since this page was opened.", live),
    report,
    figures,
    may("subscriber") && section("Costliest subscriptions", costs),
  ];
}

const tile = (name, value, note, chart) =>
  h(
    "div.card.tile",
    h("dt.eyebrow", name),
    h("dd", h("p.figure", value), h("p.muted.small", note), chart),
  );

function tiles(metrics, history) {
  const rate = (title, name, note) => {
    const found = history.perMinute(name);
    return tile(
      title,
      found === null ? "–" : number(Math.round(found)),
      note,
      sparkline(history.rates(name)),
    );
  };
  const suspended = metrics.total("stip_subscriptions_suspended");
  const memory = metrics.total("process_resident_memory_bytes");
  return h(
    "dl.tiles",
    tile(
      "Statements",
      number(metrics.total("stip_quads")),
      `as of commit ${number(metrics.total("stip_commit"))}`,
    ),
    tile(
      "Subscriptions",
      number(metrics.total("stip_subscriptions")),
      `${suspended ? number(suspended) : "none"} suspended`,
    ),
    lag(metrics),
    rate("Commits", "stip_commit", "a minute"),
    rate("Notifications", "stip_notifications_total", "a minute"),
    memory > 0 &&
      tile(
        "Memory",
        size(memory),
        counted(metrics.total("stip_http_open_requests"), "open request"),
      ),
  );
}

function lag(metrics) {
  const behind = metrics.all("stip_shard_lag_commits").map(({ value }) => value);
  const waiting = metrics.total("stip_writes_waiting");
  if (!behind.length)
    return tile("Lag", number(waiting), `${waiting === 1 ? "write" : "writes"} waiting`);
  return tile(
    "Lag",
    number(Math.max(...behind)),
    `commits on the slowest shard; ${counted(waiting, "write")} waiting`,
  );
}

function shards(metrics) {
  const columns = ["commit", "lag_commits", "stalled_seconds"].map((name) =>
    metrics.all(`stip_shard_${name}`),
  );
  const rows = columns[0].map((_, shard) => [
    shard,
    ...columns.map((column) => number(column[shard].value)),
  ]);
  const heads = ["Shard", "Complete to commit", "Commits behind", "Seconds stalled"];
  return rows.length > 0 && section("Shards", table("Shards", heads, rows, { numbers: [1, 2, 3] }));
}

async function costliest(signal) {
  const params = { order: "steps", limit: 10 };
  const { subscriptions } = await api("/api/activity", { params, signal });
  const busy = subscriptions.filter(({ steps }) => steps > 0);
  if (!busy.length) {
    return h(
      "p.muted",
      "None has cost this server any work since it started. In a cluster, the workers do the matching.",
    );
  }
  const rows = busy.map(({ id, steps, notifications }) => [
    h("a", { href: `#/subscriptions/${id}` }, id),
    h("meter", { value: steps, max: busy[0].steps, "aria-label": "Beside the costliest" }),
    number(steps),
    number(notifications),
  ]);
  const heads = ["Name", "Cost", "Steps of work", "Notifications"];
  return table("Costliest subscriptions", heads, rows, { numbers: [2, 3] });
}
