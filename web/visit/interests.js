// The visitor's interests, and what the collection has for one of them.

import { api } from "../shared/api.js";
import { fill, h } from "../shared/dom.js";
import { act, empty, toast } from "../shared/states.js";
import { heading, thingCard, titleOf } from "./parts.js";
import { picker } from "./picker.js";
import { current, terms, unfollow } from "./visitor.js";

export async function interestsPage({ signal }) {
  const [list, report] = [h("div.stack", { tabindex: -1 }), h("div")];

  function row(interest) {
    const title = titleOf(interest);
    const onclick = () =>
      act(remove, report, async () => {
        show(await unfollow(interest));
        list.focus();
        toast(`No longer following ${title}`);
      });
    const label = `Remove ${title}`;
    const remove = h("button.quiet", { type: "button", onclick, "aria-label": label }, "Remove");
    return h(
      "li",
      h(
        "div",
        h("a", { href: `#/interest?id=${interest.id}` }, title),
        interest.stopped &&
          h("p.muted.small", "Stopped: too much fits it. Try something narrower."),
      ),
      remove,
    );
  }

  function show({ interests }) {
    if (!interests.length) return fill(list, empty("You follow nothing yet"));
    fill(
      list,
      h("h2.eyebrow", `Following ${interests.length} of up to ${terms.quota}`),
      h("ul.card.rows", interests.map(row)),
    );
  }

  show(await current(signal));
  return [heading("Your interests"), picker(show), report, list];
}

export async function interestPage({ params, signal }) {
  const interest = (await current(signal)).interests.find(({ id }) => id === params.get("id"));
  if (!interest) {
    const back = h("a.button", { href: "#/interests" }, "Your interests");
    return [h("h1.unseen", "Not followed"), empty("You no longer follow this", null, back)];
  }
  const { things, more } = await api(`/api/visit/interests/${interest.id}`, { signal });
  const cards = things.map((thing) => thingCard(thing));
  return [
    heading(titleOf(interest), "In the collection now"),
    things.length > 0
      ? h("ul.stack", cards)
      : empty("Nothing yet", "You will hear when something arrives."),
    more && h("p.muted", `These are ${things.length} of many. A narrower interest finds others.`),
  ];
}
