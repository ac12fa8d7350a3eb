// Numbers and times as people read them.

import { h } from "./dom.js";

const NUMBER = new Intl.NumberFormat(undefined, { maximumFractionDigits: 1 });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export const number = (value) => NUMBER.format(value);

/** "1 alert", "2,000 alerts". */
export const counted = (count, one, many = `${one}s`) =>
  `${number(count)} ${count === 1 ? one : many}`;

/** A `<time>` for an ISO 8601 time. */
export const moment = (time) =>
  h("time", { datetime: time, title: time }, MOMENT.format(new Date(time)));

export function size(bytes) {
  const power = Math.min(3, Math.floor(Math.log10(bytes || 1) / 3));
  return `${number(bytes / 1000 ** power)} ${["bytes", "kB", "MB", "GB"][power]}`;
}

/** At most so many characters, and never half of one. */
export function shortened(text, most) {
  const characters = [...text.slice(0, 2 * most + 2)];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}

export const capitalised = (text) => text.replace(/^\p{Ll}/u, (first) => first.toUpperCase());
