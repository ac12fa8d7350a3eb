// A subscription in a few words.

import { h } from "../../shared/dom.js";
import { capitalised, shortened } from "../../shared/format.js";

/** The comment with which a query begins. */
export function descriptionOf(query) {
  const [comment] = query.match(/^(?:#(?!\+).*(?:\r?\n|$))*/);
  return shortened(comment.replace(/^#/gm, "").replace(/\s+/g, " ").trim(), 300);
}

export const stateBadge = ({ state }) =>
  h(state === "active" ? "span.badge.good" : "span.badge.bad", capitalised(state));

export const targetName = ({ type, name, url }) =>
  name ?? (type === "webhook" ? url : "Push notifications");

const HEALTH = {
  active: ["good", "Delivering"],
  retrying: ["warn", "Retrying"],
  disabled: ["bad", "Stopped"],
};

export function healthBadge({ state }) {
  const [tone, text] = HEALTH[state];
  return h(`span.badge.${tone}`, text);
}

/** The health of the target that is worst off. */
export function deliverySummary({ deliver }) {
  if (!deliver.length) return h("span.muted", "Inbox only");
  const worst = ["disabled", "retrying", "active"]
    .map((state) => deliver.find((target) => target.state === state))
    .find(Boolean);
  const names = new Set(deliver.map(({ name, type }) => name ?? type));
  return [healthBadge(worst), " ", h("span.muted", [...names].join(", "))];
}
