import { fill, h } from "../../shared/dom.js";
import { capitalised, counted, moment } from "../../shared/format.js";
import { headline } from "../rows.js";

const TONES = { open: ".warn", acknowledged: "", resolved: ".good" };

export const stateBadge = (state) => h(`span.badge${TONES[state]}`, capitalised(state));

/** Entries stay in place as others come and go, and so does the focus. */
export function alertList({ linkTo, onChoose }) {
  const list = h("ol.plain-list.alerts", { "aria-label": "Alerts", onkeydown });
  const news = h("p.unseen", { role: "status" });
  let [entries, current, newest] = [new Map(), null, 0];

  function entry(id, isNew) {
    const onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      onChoose(id);
    };
    return h("li", { class: isNew && "is-new" }, h("a", { onclick }));
  }

  function update(alerts, isFirst) {
    const isNew = (alert) => !isFirst && alert.commit > newest;
    const old = entries;
    entries = new Map(
      alerts.map((alert) => [alert.id, old.get(alert.id) ?? entry(alert.id, isNew(alert))]),
    );
    for (const [id, item] of old) if (!entries.has(id)) item.remove();
    for (const [at, alert] of alerts.entries()) {
      const item = entries.get(alert.id);
      draw(item.firstChild, alert, linkTo(alert.id));
      if (list.children[at] !== item) list.insertBefore(item, list.children[at] ?? null);
    }
    if (alerts.some(isNew)) fill(news, counted(alerts.filter(isNew).length, "new alert"));
    newest = alerts[0]?.commit ?? 0;
    element.hidden = !alerts.length;
    mark(current);
  }

  function mark(id) {
    current = id;
    for (const [each, item] of entries) item.firstChild.ariaCurrent = each === id ? "true" : null;
  }

  const element = h("div", { hidden: true }, list, news);
  return Object.assign(element, { update, mark, linkOf: (id) => entries.get(id)?.firstChild });
}

function draw(anchor, alert, href) {
  anchor.href = href;
  const { title, rest } = headline(alert.row, alert.labels);
  if (anchor.dataset.state === alert.state && anchor.said === title + rest) return;
  [anchor.dataset.state, anchor.said] = [alert.state, title + rest];
  fill(
    anchor,
    h("span.eyebrow", alert.subscription),
    stateBadge(alert.state),
    h("span.alert-title", title),
    h("span.alert-rest", rest),
    alert.time && moment(alert.time),
  );
}

function onkeydown(event) {
  const side = { ArrowDown: "nextSibling", ArrowUp: "previousSibling" }[event.key];
  if (!side) return;
  event.preventDefault();
  event.target.closest("li")[side]?.firstChild.focus();
}
