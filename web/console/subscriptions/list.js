import { api } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { moment, number } from "../../shared/format.js";
import { debounced, empty, load } from "../../shared/states.js";
import { link } from "../navigation.js";
import { heading, pager, table } from "../parts.js";
import { deliverySummary, descriptionOf, stateBadge } from "./summary.js";

const PAGE = 50;
const HEADS = ["Name", "State", "Notifications", "Latest", "Delivery"];

export function listPage(signal) {
  const body = h("div.card");
  const pages = pager(["Previous", "Next"], show);
  const search = h("input.find", {
    type: "search",
    placeholder: "Name begins with…",
    "aria-label": "Name begins with",
    maxlength: 200,
    oninput: debounced(() => {
      pages.reset();
      show();
    }),
  });

  function show(cursor) {
    const prefix = search.value.trim();
    const work = async (signal) => {
      const params = { after: cursor ?? justBefore(prefix), limit: PAGE };
      const { subscriptions, next } = await api("/subscriptions", { params, signal });
      const found = subscriptions.filter(({ id }) => id.startsWith(prefix));
      pages.update(found.length === PAGE ? next : null);
      return found.length ? listing(found, signal) : nothing(prefix);
    };
    load(body, work, { signal, keep: true });
  }

  show();
  const text =
    "Standing questions about the collection. Each raises an alert when it gains a match.";
  return [heading("Subscriptions", text, search, newButton()), body, pages];
}

/** The list is in order of id, and "~" sorts after every character that an id may have. */
function justBefore(prefix) {
  if (!/^[\w.-]+$/.test(prefix)) return "";
  return `${prefix.slice(0, -1)}${String.fromCharCode(prefix.charCodeAt(prefix.length - 1) - 1)}~`;
}

const newButton = () => h("a.button.primary", { href: "#/subscribe" }, "New subscription");

function nothing(prefix) {
  if (prefix) return empty("No name begins so", "Capitals count.");
  const text = "Start from a ready-made check, answer three questions, or write SPARQL.";
  return empty("No subscriptions yet", text, newButton());
}

async function listing(subscriptions, signal) {
  const params = { subscription: subscriptions.map(({ id }) => id) };
  const found = await api("/api/activity", { params, signal });
  const activity = new Map(found.subscriptions.map((each) => [each.id, each]));
  const rows = subscriptions.map((each) => row(each, activity.get(each.id) ?? {}));
  return h("div.subscriptions", table("Subscriptions", HEADS, rows, { numbers: [2] }));
}

function row(subscription, { notifications, latest }) {
  const { id, query } = subscription;
  const alerts = { href: link("/alerts", { subscription: id }), title: "Show its alerts" };
  return [
    [h("a.name", { href: `#/subscriptions/${id}` }, id), h("p.muted.small", descriptionOf(query))],
    stateBadge(subscription),
    notifications ? h("a", alerts, number(notifications)) : "0",
    latest ? moment(latest) : h("span.muted", "None yet"),
    deliverySummary(subscription),
  ];
}
