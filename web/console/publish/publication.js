// One file on its way, and what came of it.

import { fill, h } from "../../shared/dom.js";
import { counted, number, size } from "../../shared/format.js";
import { failure } from "../../shared/states.js";
import { faultyLine } from "./faulty-line.js";
import { upload } from "./upload.js";

export function publication(file, params) {
  const outcome = h("div.stack");
  // With the same key, trying again after a lost answer cannot publish the file twice.
  const key = crypto.getRandomValues(new BigUint64Array(2)).join("-");
  const [bar, stage] = [h("progress", { "aria-label": "Progress" }), h("p.muted.small")];
  const busy = (text, part) => {
    if (part === undefined) bar.removeAttribute("value");
    else bar.value = part;
    fill(stage, text);
    if (outcome.firstChild !== bar) fill(outcome, bar, stage);
  };
  const onProgress = (part) =>
    part < 1 ? busy(`Sending: ${Math.floor(100 * part)}%`, part) : busy("Checking and matching…");

  async function send() {
    onProgress(0);
    try {
      fill(outcome, receiptView(await upload(file, { params, key, onProgress })));
    } catch (error) {
      const line = error.line && (await faultyLine(file, error));
      const note = !error.isPassing && h("p.muted.small", "Nothing of this file was published.");
      fill(outcome, failure(error, error.isPassing && send), line, note);
    }
  }

  busy("Waiting…", 0);
  const head = h("p", h("strong", file.name), h("span.muted", ` · ${size(file.size)}`));
  return Object.assign(h("li.card.stack", head, outcome), { send });
}

function receiptView({ added, removed, commit }) {
  const counts = `${counted(added, "statement")} added and ${number(removed)} removed`;
  return h(
    "p.notice.good",
    { role: "status" },
    h("strong", "Published. "),
    added || removed
      ? `${counts}, as of commit ${commit}.`
      : "It changed nothing in the collection.",
  );
}
