// The last minute's readings, and the rates that they give.

import { svg } from "../../shared/dom.js";

const MINUTE = 60_000;
const BARS = 30;

export class History {
  #readings = [];

  add(metrics) {
    const time = performance.now();
    const started = (each) => each.total("process_start_time_seconds");
    // Counters begin again with the server.
    this.#readings = this.#readings.filter(
      (old) => time - old.time <= MINUTE && started(old.metrics) === started(metrics),
    );
    this.#readings.push({ time, metrics });
  }

  /** Null until there are two readings. */
  perMinute(name) {
    return this.#readings.length < 2 ? null : rate(name, this.#readings[0], this.#readings.at(-1));
  }

  rates(name) {
    return this.#readings.slice(1).map((reading, at) => rate(name, this.#readings[at], reading));
  }
}

const rate = (name, from, to) =>
  (Math.max(0, to.metrics.total(name) - from.metrics.total(name)) * MINUTE) / (to.time - from.time);

/** A bar for each value, the newest on the right. */
export function sparkline(values) {
  const shown = [...Array(BARS).fill(0), ...values].slice(-BARS);
  const most = Math.max(1, ...shown);
  const bar = (value, at) => {
    const height = 1 + (29 * value) / most;
    return svg("rect", { x: 4 * at, y: 30 - height, width: 3, height });
  };
  const frame = {
    viewBox: `0 0 ${4 * BARS} 30`,
    preserveAspectRatio: "none",
    "aria-hidden": "true",
  };
  return svg("svg.sparkline", frame, shown.map(bar));
}
