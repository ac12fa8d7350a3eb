// Results in order of time, under a bar for each period.

import { h } from "../../shared/dom.js";
import { counted } from "../../shared/format.js";
import { empty } from "../../shared/states.js";
import { coverage, resultLink } from "./list.js";
import { find } from "./search.js";

const MOST = 500;
const MOST_PERIODS = 24;
const FIRST_SHOWN = 5;
const SPANS = [1, 2, 5, 10, 25, 50, 100, 250, 500, 1000];

export default async function timelineView({ search, overview, signal }) {
  const { rows, total } = await find(
    search,
    { view: "timeline", placed: true, limit: MOST },
    signal,
  );
  const dated = rows
    .map((row) => ({ row, year: yearOf(row.dateLabel ?? row.date) }))
    .filter(({ year }) => year) // catalogues write 0 for a year that is not known
    .sort((one, other) => one.year - other.year);
  if (!dated.length) return h("div.card", empty("None of these has a date"));
  const periods = periodsOf(dated);
  const sections = new Map(
    periods.filter(({ items }) => items.length).map((each) => [each, section(each)]),
  );
  return [
    h(
      "div.card.stack",
      bars(periods, sections),
      coverage(dated.length, total - rows.length + dated.length, overview.total, "a date"),
    ),
    h("ol.plain-list.timeline", { "aria-label": "Timeline" }, [...sections.values()]),
  ];
}

const yearOf = (date) => Number(date?.value.match(/^-?\d{1,4}(?!\d)|(?<!\d)\d{4}(?!\d)/)?.[0]);
const yearName = (year) => (year < 0 ? `${-year} BC` : String(year));

function periodsOf(dated) {
  const [first, last] = [dated[0].year, dated.at(-1).year];
  const count = (span) => Math.floor(last / span) - Math.floor(first / span) + 1;
  const span = SPANS.find((each) => count(each) <= MOST_PERIODS);
  return Array.from({ length: count(span) }, (_, at) => {
    const start = (Math.floor(first / span) + at) * span;
    const items = dated.filter(({ year }) => year >= start && year < start + span);
    const name = span > 1 ? `${yearName(start)}–${yearName(start + span - 1)}` : yearName(start);
    return { start, end: start + span - 1, name, items };
  });
}

function bars(periods, sections) {
  const most = Math.max(...periods.map(({ items }) => items.length));
  const bar = (period) => {
    if (!period.items.length) return h("span");
    const title = `${period.name}: ${counted(period.items.length, "result")}`;
    const onclick = () => sections.get(period).focus();
    const made = h("button", { type: "button", title, "aria-label": title, onclick });
    made.style.setProperty("--share", period.items.length / most);
    return made;
  };
  const ends = new Set([periods[0].start, periods.at(-1).end]);
  return h(
    "div",
    h("div.periods", { role: "group", "aria-label": "Periods" }, periods.map(bar)),
    h(
      "div.pager.muted.small",
      [...ends].map((year) => h("span", yearName(year))),
    ),
  );
}

function section({ name, items }) {
  const list = (some) =>
    h(
      "ul.plain-list",
      some.map(({ row, year }) => h("li", h("span.muted.small", yearName(year)), resultLink(row))),
    );
  const others = items.slice(FIRST_SHOWN);
  return h(
    "li",
    { tabindex: -1 },
    h("h2", name),
    h(
      "div",
      list(items.slice(0, FIRST_SHOWN)),
      others.length > 0 && h("details", h("summary", `${others.length} more`), list(others)),
    ),
  );
}
