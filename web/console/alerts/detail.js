import { api } from "../../shared/api.js";
import { fill, h } from "../../shared/dom.js";
import { moment } from "../../shared/format.js";
import { labelOf } from "../../shared/labels.js";
import { act, empty, load } from "../../shared/states.js";
import { facts } from "../parts.js";
import { headline, valueView, variableName } from "../rows.js";
import { acknowledge } from "./actions.js";
import { evidence } from "./evidence.js";
import { stateBadge } from "./list.js";

/** One alert. `open(id)` shows it, and `update(alerts)` hears of each change to the inbox. */
export function alertDetail({ signal, onBack }) {
  // The bar outlasts each reloading, so that its button keeps the focus.
  const [body, report, badge] = [h("div.stack"), h("div.report"), h("span", { role: "status" })];
  const toggle = h("button", { type: "button", onclick: () => act(toggle, report, change) });
  const back = h("button.quiet.back", { type: "button", onclick: onBack }, "← All alerts");
  const element = h(
    "article.card.stack.alert",
    { "aria-label": "Alert", tabindex: -1 },
    h("div.alert-bar", back, badge, toggle),
    report,
    body,
  );
  let [shown, content] = [null, null];

  async function change() {
    await acknowledge([shown.id], shown.state === "open");
    await read();
  }

  function read() {
    return load(
      body,
      async (signal) => {
        const alert = await fetchAlert(element.alertId, signal);
        if (!content || JSON.stringify(alert) !== JSON.stringify(shown)) content = view(alert);
        showBar(alert);
        return content;
      },
      { signal, keep: true },
    );
  }

  function showBar(alert) {
    if (alert?.state !== shown?.state) fill(badge, alert && stateBadge(alert.state));
    shown = alert;
    toggle.hidden = !alert || alert.state === "resolved";
    toggle.classList.toggle("primary", alert?.state === "open");
    fill(toggle, alert?.state === "open" ? "Acknowledge" : "Reopen");
  }

  function open(id) {
    element.hidden = id === null;
    if (id === element.alertId) return;
    [element.alertId, content] = [id, null];
    showBar(null);
    for (const part of [body, report]) fill(part);
    if (id !== null) read();
  }

  function update(alerts) {
    if (!element.alertId || body.ariaBusy) return;
    const listed = alerts.find(({ id }) => id === element.alertId);
    if (!listed || listed.state !== shown?.state) read();
  }

  return Object.assign(element, { open, update });
}

async function fetchAlert(id, signal) {
  try {
    return await api(`/api/alerts/${encodeURIComponent(id)}`, { signal });
  } catch (error) {
    if (error.status === 404) return null;
    throw error;
  }
}

function view(alert) {
  if (!alert) {
    return empty("This alert is not here", "It is no longer kept, or it is somebody else’s.");
  }
  const { row, labels, subscription, resolved, acknowledged } = alert;
  const values = Object.entries(row).map(([name, term]) => [
    variableName(name),
    valueView(term, labels),
  ]);
  return [
    h("h2", headline(row, labels).title),
    resolved &&
      h(
        "p.notice.good",
        "Resolved on ",
        moment(resolved.time),
        ": the collection no longer matches.",
      ),
    facts([
      ...values,
      ["Subscription", h("a", { href: `#/subscriptions/${subscription}` }, subscription)],
      ["Raised", alert.time ? moment(alert.time) : "Before the oldest notification that is kept"],
      sources(alert),
      acknowledged && ["Acknowledged", [moment(acknowledged.time), ` by ${acknowledged.by}`]],
    ]),
    alert.statements.length > 0 && evidence(alert),
  ];
}

function sources({ statements, labels }) {
  const named = new Set(statements.filter((each) => each.is_change).map((each) => each.source));
  const names = [...named].map((value) => (value ? labelOf({ value }, labels) : "Not named"));
  return names.length > 0 && ["Source", names.join(", ")];
}
