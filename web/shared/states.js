// What a part of a page shows while it loads, when it has nothing, and when it has failed.

import { isAbort, Problem } from "./api.js";
import { fill, h } from "./dom.js";
import { capitalised } from "./format.js";

export const loading = (text = "Loading…") =>
  h("div.state.loading", { role: "status" }, h("span.spinner"), text);

export const empty = (title, text, ...actions) =>
  h(
    "div.state",
    h("p.state-title", title),
    text && h("p.muted", text),
    actions.length > 0 && h("div.row", actions),
  );

/** An error's cause as a sentence, with its place if it has one. */
export function causeOf(error) {
  const cause = capitalised(error.message).replace(/(?<![.?!])$/, ".");
  if (!error.line) return cause;
  return `Line ${error.line}${error.column ? `, column ${error.column}` : ""}: ${cause}`;
}

/** With `retry`, it offers to try again. An error that is no Problem is a bug, and is logged. */
export function failure(error, retry) {
  if (!(error instanceof Problem)) console.error(error);
  return h(
    "div.notice.bad.failure",
    { role: "alert" },
    h("p", h("strong", `${error.title || "Something went wrong"}. `), causeOf(error)),
    retry && h("button", { type: "button", onclick: retry }, "Try again"),
  );
}

const running = new WeakMap();

/**
 * Fills an element with what `work(signal)` gives, or with its failure. A later call for the same
 * element aborts this one. With `keep`, what was there stays until then, in place of a spinner.
 */
export async function load(element, work, options = {}) {
  running.get(element)?.abort();
  const own = new AbortController();
  running.set(element, own);
  const signal = AbortSignal.any([own.signal, options.signal ?? own.signal]);
  if (!(options.keep && element.firstChild)) fill(element, loading(options.text));
  element.setAttribute("aria-busy", "true");
  let content;
  try {
    content = await work(signal);
  } catch (error) {
    if (isAbort(error) || signal.aborted) return;
    const mayPass = error.isPassing || error.status === 500;
    content = failure(error, mayPass && (() => load(element, work, options)));
  }
  if (signal.aborted) return;
  element.removeAttribute("aria-busy");
  fill(element, content);
}

/** Runs what a button does, once at a time. A failure is shown in `report`. */
export async function act(button, report, work) {
  if (button.ariaDisabled === "true") return;
  button.ariaDisabled = "true"; // `disabled` would drop the focus
  fill(report);
  try {
    await work();
  } catch (error) {
    if (!isAbort(error)) fill(report, failure(error));
  } finally {
    button.ariaDisabled = null;
  }
}

const toasts = h("div.toasts", { role: "status" });
document.body.append(toasts);

/** Says for a few seconds that something has been done. */
export function toast(text) {
  const shown = h("p.toast", text);
  fill(toasts, shown);
  setTimeout(() => shown.remove(), 4000);
}

/** Calls `work` once the calls have stopped for a moment. */
export function debounced(work, milliseconds = 200) {
  let timer;
  return (...given) => {
    clearTimeout(timer);
    timer = setTimeout(work, milliseconds, ...given);
  };
}
