// One subscription: what it matches, what changes, and where that goes.

import { api } from "../../shared/api.js";
import { fill, h } from "../../shared/dom.js";
import { pause } from "../../shared/feed.js";
import { counted, moment } from "../../shared/format.js";
import { act, load, toast } from "../../shared/states.js";
import { go, link } from "../navigation.js";
import { confirmed, facts, heading, section } from "../parts.js";
import { previewOf } from "../preview.js";
import { liveChanges } from "./changes.js";
import { descriptionOf, healthBadge, stateBadge, targetName } from "./summary.js";

const BETWEEN_UPDATES = 3000;

export async function subscriptionPage(id, signal) {
  const path = `/subscriptions/${encodeURIComponent(id)}`;
  let subscription = await api(path, { signal });
  const { commit } = await api("/health", { signal });
  const [report, trouble] = [h("div.report"), h("div.report")];
  const [matches, delivery, state] = [h("div.stack"), h("div.stack"), h("span")];
  let isStale = true;

  function button(text, work) {
    const made = h("button", { type: "button", onclick: () => act(made, report, work) }, text);
    return made;
  }

  async function remove() {
    const text = "Its alerts go with it. This cannot be undone.";
    if (!(await confirmed(`Delete ${id}?`, text, "Delete"))) return;
    await api(path, { method: "DELETE" });
    toast(`Deleted ${id}.`);
    go("/subscriptions");
  }

  const resume = button("Resume", async () => {
    show(await api(path, { method: "PUT", json: await api(path) }));
    toast(`Resumed ${id}.`);
  });

  function show(found, isFirst) {
    if (!isFirst && JSON.stringify(found) === JSON.stringify(subscription)) return;
    subscription = found;
    const cause = troubleOf(found);
    fill(trouble, cause && h("div.notice.bad.failure", h("p", cause), resume));
    fill(state, stateBadge(found));
    fill(delivery, h("p.muted", "Every alert goes to the inbox."), found.deliver.map(targetView));
  }

  async function keepFresh() {
    while (!signal.aborted) {
      if (isStale) {
        isStale = false;
        await load(matches, (signal) => previewOf(subscription, signal), { signal, keep: true });
      }
      await pause(BETWEEN_UPDATES, signal);
      await api(path, { signal }).then(show, () => {}); // the feed says if the server has gone
    }
  }

  show(subscription, true);
  keepFresh();
  const changes = liveChanges(path, commit, signal, () => {
    isStale = true;
  });
  return [
    heading(
      id,
      descriptionOf(subscription.query),
      h("a.button.primary", { href: link("/alerts", { subscription: id }) }, "Its alerts"),
      h("a.button", { href: link("/subscribe", { edit: id }) }, "Edit"),
      button("Delete", remove),
    ),
    report,
    trouble,
    h(
      "div.columns",
      h("div.stack", section("Matches now", matches), changes),
      h(
        "div.stack",
        section("Definition", options(subscription, state), h("pre.code", subscription.query)),
        section("Delivery", delivery),
      ),
    ),
  ];
}

function troubleOf({ suspended, deliver }) {
  if (suspended) return `Suspended: ${suspended}.`;
  const hasStopped = deliver.some(({ state }) => state === "disabled");
  return hasStopped && "A delivery has been stopped after it kept failing.";
}

const options = ({ inference, window, isomorphic, dialect, default_graph }, state) =>
  facts([
    ["State", state],
    inference.length > 0 && ["Inference", inference.join(", ")],
    window && ["Window", window],
    isomorphic && ["Variables", "stand for different things"],
    dialect !== "stip" && ["Dialect", dialect],
    default_graph !== "union" && ["Default graph", default_graph],
  ]);

function targetView(target) {
  const { failures, last_error, next_attempt, secret } = target;
  return h(
    "div.stack.target",
    h("p", h("strong", targetName(target)), " ", healthBadge(target)),
    failures > 0 &&
      facts([
        ["Failed", `${counted(failures, "time")} in a row`],
        last_error && ["Last error", last_error],
        next_attempt && ["Next attempt", moment(next_attempt)],
      ]),
    secret && h("details", h("summary", "Signing secret"), h("pre.code", secret)),
  );
}
