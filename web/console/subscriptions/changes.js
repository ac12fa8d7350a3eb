import { fill, h } from "../../shared/dom.js";
import { follow } from "../../shared/feed.js";
import { counted, moment } from "../../shared/format.js";
import { fetchLabels } from "../../shared/labels.js";
import { failure } from "../../shared/states.js";
import { connection } from "../parts.js";
import { headline } from "../rows.js";

const MOST_NOTES = 25;
const MOST_ROWS = 3;

/** A subscription's notifications after a commit, as they come. */
export function liveChanges(path, after, signal, onChange) {
  const live = connection();
  const list = h("ol.plain-list.changes", { "aria-label": "Changes" });
  const note = h("div.muted", "None since this page was opened.");

  async function onNote(notification) {
    const rows = [notification.added, notification.removed].flatMap((all) =>
      all.slice(0, MOST_ROWS),
    );
    const labels = await fetchLabels(rows.flatMap(Object.values), { signal });
    note.hidden = true;
    list.prepend(noteView(notification, labels));
    list.children[MOST_NOTES]?.remove();
    onChange();
  }

  const onReset = () => fill(list);
  follow(`${path}/notifications`, { after, onNote, onReset, onState: live.show, signal }).catch(
    (error) => {
      live.show("stopped");
      fill(note, failure(error)).hidden = false;
    },
  );
  return h("section.card.stack", h("div.pager", h("h2", "Changes"), live), note, list);
}

function noteView({ time, added, removed, initial, suspended }, labels) {
  const lines = (rows, badge, word) => [
    rows.slice(0, MOST_ROWS).map((row) => {
      const { title, rest } = headline(row, labels);
      return h("p", h(badge, word), ` ${title} `, h("span.muted", rest));
    }),
    rows.length > MOST_ROWS && h("p.muted", `and ${counted(rows.length - MOST_ROWS, "other")}`),
  ];
  return h(
    "li",
    h("p.muted.small", moment(time), initial && " · all its matches, afresh"),
    lines(added, "span.badge.warn", "New"),
    lines(removed, "span.badge.good", "Gone"),
    suspended && h("p", h("span.badge.bad", "Suspended"), ` ${suspended}`),
  );
}
