// The first page: a welcome, or what is new, live.

import { api } from "../shared/api.js";
import { fill, h } from "../shared/dom.js";
import { pause, persist } from "../shared/feed.js";
import { counted, moment } from "../shared/format.js";
import { empty, failure } from "../shared/states.js";
import { chain, heading, thingCard, titleOf } from "./parts.js";
import { picker } from "./picker.js";
import { current } from "./visitor.js";

const FEED = "/api/visit/feed";
const REST = 1000; // between answers, so that a busy collection does not use up the visitor's rate

export async function newsPage({ signal, reload }) {
  if (!(await current(signal)).interests.length) return welcome();
  let feed = await api(FEED, { signal });
  const state = h("span.badge.good", { role: "status" }, "Live");
  const [list, said] = [h("div", arrivals(feed)), h("p.unseen", { role: "status" })];

  async function listen(connected) {
    // After a break it asks without waiting, to know at once that the server is back.
    const wait = state.classList.contains("good") ? feed.version : null;
    const next = await api(FEED, { params: { wait }, signal });
    connected();
    if (next.version !== feed.version) show(next);
    await pause(REST, signal);
  }

  function show(next) {
    const known = new Set(feed.arrivals.map(({ thing }) => thing.iri));
    const fresh = next.arrivals.filter(({ thing }) => !known.has(thing.iri));
    const focused = list.contains(document.activeElement) && document.activeElement.href;
    feed = next;
    fill(list, arrivals(feed));
    [...list.querySelectorAll("a")].find(({ href }) => href === focused)?.focus();
    if (fresh.length) fill(said, `${counted(fresh.length, "new thing")}: ${fresh[0].thing.label}`);
  }

  function onState(name) {
    const [look, text] = name === "live" ? ["good", "Live"] : ["warn", "Reconnecting…"];
    if (!state.classList.contains(look)) fill(state, text).className = `badge ${look}`;
  }

  persist(listen, { signal, onState }).catch((error) => {
    if (error.status === 401) return reload();
    state.remove();
    fill(list, failure(error, reload));
  });
  return [h("div.title-row", heading("New for you"), state), list, said];
}

function arrivals({ visitor, arrivals }) {
  const offer = !visitor.push && h("a.button", { href: "#/settings" }, "Get notifications");
  if (!arrivals.length) {
    return empty(
      "Nothing new yet",
      "When the collection gains something that fits your interests, it appears here.",
      h("a.button", { href: "#/interests" }, "See what is there already"),
      offer,
    );
  }
  const interests = new Map(visitor.interests.map((each) => [each.id, each]));
  const card = ({ thing, interest, links, time }) =>
    thingCard(
      thing,
      links.length > 0 && chain(links),
      h("p.why.small", h("span", `For ${titleOf(interests.get(interest))}`), moment(time)),
    );
  return h("div.stack", h("ul.stack", arrivals.map(card)), offer);
}

const STEPS = [
  ["Follow", "an artist, a subject or a few words of your own."],
  ["Scan", "the code beside an exhibit, to see how it connects to them."],
  ["Hear", "when something new arrives, or an event is held near you."],
];

const welcome = () => [
  h(
    "header.heading.welcome",
    h("h1", "Find your own way through the collection"),
    h("p.muted", "There is no account to make, and you can be forgotten at any time."),
  ),
  picker(() => location.assign("#/interests")),
  h(
    "ol.steps",
    STEPS.map(([verb, rest]) => h("li", h("p", h("strong", verb), ` ${rest}`))),
  ),
];
