// Results as cards, in clusters by how they were found.

import { h, marked } from "../../shared/dom.js";
import { capitalised, number, shortened } from "../../shared/format.js";
import { nameOf, resourcePage } from "../../shared/labels.js";
import { load } from "../../shared/states.js";
import { pager } from "../parts.js";
import { picture } from "../pictures.js";
import { clusterName } from "./clusters.js";
import { find } from "./search.js";

const ENDING = /(?<=...)(?:ings?|e[sd]?|s)$/;
const [MOST_CLUSTERS, IN_A_CLUSTER, PAGE] = [5, 6, 24];

export default async function listView({ search, overview, change, signal }) {
  if (search.cluster || overview.clusters.length < 2) return paged(search, signal);
  const shown = overview.clusters.slice(0, MOST_CLUSTERS);
  const sections = shown.map(async ({ cluster, size }) => {
    const more = { view: "thumbnail", limit: IN_A_CLUSTER };
    const { rows } = await find({ ...search, cluster }, more, signal);
    const all = h(
      "button.quiet",
      { type: "button", onclick: () => change({ cluster }) },
      `Show all ${number(size)}`,
    );
    const title = h("h2", clusterName(cluster));
    return h("section.cluster", h("header", title, size > rows.length && all), cards(rows, search));
  });
  const left = overview.total - shown.reduce((sum, { size }) => sum + size, 0);
  return [
    await Promise.all(sections),
    left > 0 && h("p.muted", `${number(left)} more are further off: see “How it is found”.`),
  ];
}

async function paged(search, signal) {
  const page = async (offset, signal) => {
    const { rows, total } = await find(search, { view: "thumbnail", limit: PAGE, offset }, signal);
    pages.update(offset + PAGE < total ? offset + PAGE : null);
    return cards(rows, search);
  };
  const pages = pager(["Previous", "Next"], (offset = 0) => {
    load(body, (signal) => page(offset, signal), { signal, keep: true });
    scrollTo(0, 0);
  });
  const body = h("div", await page(0, signal));
  return [body, pages];
}

const cards = (rows, { q }) =>
  h(
    "ul.plain-list.cards",
    rows.map((row) => card(row, q)),
  );

function card({ result, label, creator, creatorLabel, thumbnail, explanation }, words) {
  const maker = creatorLabel ?? (creator?.type === "literal" && creator);
  const why = words && reasons(explanation.value, label.value);
  const title = withWords(titleOf({ result, label }), words);
  return h(
    "li.card.result",
    picture(thumbnail?.value),
    h("a", { href: resourcePage(nameOf(result)), lang: label["xml:lang"] }, title),
    maker && h("p.small", shortened(maker.value, 80)),
    why && h("p.muted.small.why", withWords(shortened(why, 240), words)),
  );
}

/** The server's explanation, less what the card's title already shows. */
function reasons(explanation, title) {
  return explanation
    .split(/(?<=”); /)
    .filter((reason) => reason.replace(/^[^→“]*/, "") !== `“${title}”`)
    .map((reason) => capitalised(reason.replace(/ → (?:pref label|label|name) “(.*)”$/, ": $1")))
    .join(" · ");
}

/** Marks the words sought. The server does not say which matched, so this only nears its stems. */
function withWords(text, words) {
  const WORD = /[\p{L}\p{M}\p{N}]+/gu;
  const folded = (word) =>
    word.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(ENDING, "");
  const sought = (words.match(WORD) ?? []).map(folded);
  const spans = [...text.matchAll(WORD)]
    .filter(([word]) => sought.includes(folded(word)))
    .map(({ 0: word, index }) => [index, index + word.length]);
  return marked(text, spans);
}

const titleOf = ({ result, label }) =>
  result.type === "bnode" && label.value === result.value ? "Unnamed" : shortened(label.value, 140);

/** A result's name, as a link to its page. */
export const resultLink = ({ result, label }) =>
  h(
    "a",
    { href: resourcePage(nameOf(result)), lang: label["xml:lang"] },
    titleOf({ result, label }),
  );

/** Says how much of the results a view shows. */
export function coverage(shown, placed, total, what) {
  const having = `${number(placed)} of ${number(total)} ${placed === 1 ? "has" : "have"} ${what}.`;
  return h("p.muted.small", having, shown < placed && ` The best ${number(shown)} are shown.`);
}
