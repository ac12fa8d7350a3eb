// The inbox: a page of alerts that keeps itself up to date, beside the one that is open.

import { api } from "../../shared/api.js";
import { fill, h } from "../../shared/dom.js";
import { pause, persist } from "../../shared/feed.js";
import { empty, failure, loading } from "../../shared/states.js";
import { link, remember } from "../navigation.js";
import { connection, heading, pager } from "../parts.js";
import { acknowledgeAllButton, exportButton } from "./actions.js";
import { alertDetail } from "./detail.js";
import { filterBar } from "./filters.js";
import { alertList } from "./list.js";

const BETWEEN_UPDATES = 300;
const sideBySide = matchMedia("(width >= 60rem)");

export default function alertsPage({ parts, params, signal }) {
  const [live, report, blank] = [connection(), h("div.report"), h("div.card", loading())];
  const filters = filterBar(params, signal, () => {
    pages.reset();
    remember(path(), filters.values());
    watch();
  });
  const list = alertList({ linkTo: (id) => link(path(id), filters.values()), onChoose: choose });
  const detail = alertDetail({ signal, onBack: () => choose(null) });
  const pages = pager(["Newer", "Older"], (before) => {
    watch(before);
    inbox.scrollIntoView({ block: "start" });
  });
  const inbox = h("div.inbox", h("div.stack.inbox-list", list, blank, pages), detail);
  let [chosen, watching] = [parts[1] ?? null, null];

  const path = (id = chosen) => (id ? `/alerts/${id}` : "/alerts");

  function choose(id) {
    const before = chosen;
    chosen = id;
    remember(path(), filters.values(), { push: !sideBySide.matches });
    open(id);
    if (sideBySide.matches) return;
    if (id) scrollTo(0, 0);
    (id ? detail : list.linkOf(before))?.focus();
  }

  function open(id) {
    inbox.classList.toggle("is-reading", chosen !== null);
    list.mark(id);
    detail.open(id);
  }

  function show({ alerts, counts, next }, isFirst) {
    filters.update(counts, alerts);
    list.update(alerts, isFirst);
    pages.update(next);
    blank.hidden = alerts.length > 0;
    if (!alerts.length) fill(blank, nothing(filters.values()));
    const needsOne = chosen === null && (isFirst || !detail.alertId);
    if (needsOne && sideBySide.matches) open(alerts[0]?.id ?? null);
    else if (!isFirst) detail.update(alerts);
  }

  function watch(before) {
    watching?.abort();
    watching = new AbortController();
    const until = AbortSignal.any([signal, watching.signal]);
    let [since, isFirst] = [null, true];
    const step = async (connected) => {
      const params = { ...filters.values(), before, since };
      since = null; // so that after a failure the answer comes at once
      const page = await api("/api/alerts", { params, signal: until });
      connected();
      if (page.version !== params.since) show(page, isFirst);
      [since, isFirst] = [page.version, false];
      await pause(BETWEEN_UPDATES, until);
    };
    fill(report);
    persist(step, { signal: until, onState: live.show }).catch((error) => {
      live.show("stopped");
      blank.hidden = true;
      fill(
        report,
        failure(error, () => watch(before)),
      );
    });
  }

  open(chosen);
  watch();
  const actions = [exportButton, acknowledgeAllButton].map((make) => make(filters.values, report));
  return [heading("Alerts", null, live, ...actions), filters, report, inbox];
}

function nothing(filters) {
  if (Object.values(filters).some(Boolean)) {
    return empty("No alerts fit this filter", "Any that do will appear here as they happen.");
  }
  return empty(
    "No alerts yet",
    "When a change to the collection matches one of your subscriptions, it appears here at once.",
    h("a.button.primary", { href: "#/subscribe" }, "New subscription"),
  );
}
