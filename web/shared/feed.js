// Keeps listening to the server, through lost connections and restarts.

import { isAbort, Problem, reaching, request } from "./api.js";

const FIRST_WAIT = 250;
const LONGEST_WAIT = 5000;

/** Resolves after a time, or at once when the signal aborts. */
export function pause(milliseconds, signal) {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, signal?.aborted ? 0 : milliseconds);
    signal?.addEventListener("abort", end);
  });
}

/**
 * Runs `step(connected)` again and again until the signal aborts, waiting longer after each
 * passing failure. `onState` hears "live" when a step calls `connected`, and "reconnecting".
 * Any other failure rejects.
 */
export async function persist(step, { signal, onState = () => {} }) {
  let wait = FIRST_WAIT;
  const connected = () => {
    wait = FIRST_WAIT;
    onState("live");
  };
  while (!signal.aborted) {
    try {
      await step(connected);
    } catch (error) {
      if (isAbort(error)) return;
      if (!error.isPassing) throw error;
      onState("reconnecting");
      await pause(wait * (0.5 + Math.random()), signal);
      wait = Math.min(2 * wait, LONGEST_WAIT);
    }
  }
}

/**
 * Gives `onNote` each notification of an event stream, once and in order. If the server no longer
 * has the place it had reached, `onReset` is called: forget what was held, as it begins again.
 */
export function follow(path, { params, after, onNote, onReset = () => {}, onState, signal }) {
  let cursor = after;
  const listen = async (connected) => {
    const headers = { Accept: "text/event-stream" };
    try {
      const { body } = await request(path, {
        params: { ...params, after: cursor },
        headers,
        signal,
      });
      connected();
      for await (const { id, data } of events(body, signal)) {
        await onNote(JSON.parse(data));
        cursor = id ?? cursor;
      }
    } catch (error) {
      if (error.status !== 410 || cursor === undefined) throw error;
      cursor = undefined;
      return onReset();
    }
    throw Problem.unreachable();
  };
  return persist(listen, { signal, onState });
}

// EventSource cannot send a token, gives up at a 503, and hides a 410. The server ends lines with
// \n and writes each event's data on one line.
async function* events(body, signal) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let line = "";
  let event = {};
  for (;;) {
    const { value, done } = await reaching(signal, () => reader.read());
    if (done) return;
    const [first, ...others] = value.split("\n");
    line += first;
    for (const next of others) {
      if (line.startsWith("id: ")) event.id = line.slice(4);
      else if (line.startsWith("data: ")) event.data = line.slice(6);
      else if (!line && event.data) yield event;
      if (!line) event = {};
      line = next;
    }
  }
}
