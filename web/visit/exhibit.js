// The page that an exhibit's QR code opens.

import { fill, h } from "../shared/dom.js";
import { act, empty, toast } from "../shared/states.js";
import { chain, credit, exhibitLink, picture, relationOf, titleOf } from "./parts.js";
import { ask, current, follow, isSame, unfollow } from "./visitor.js";

export async function exhibitPage({ params, signal }) {
  const read = () => ask("/api/visit/exhibit", { params: { iri: params.get("iri") }, signal });
  let [exhibit, visitor] = [null, await current(signal)];
  try {
    exhibit = await read();
  } catch (error) {
    if (error.status !== 404 && error.status !== 400) throw error;
    const text = "The collection has nothing under this code. Its label may be out of date.";
    return [h("h1.unseen", "No such exhibit"), empty("We cannot find this exhibit", text)];
  }
  const { thing, note, topics } = exhibit;
  const [ways, report] = [h("div.stack", { "aria-live": "polite" }), h("div")];

  function followButton({ iri, label }) {
    const interest = { kind: "concept", value: iri };
    const isFollowed = () => visitor.interests.some((each) => isSame(each, interest));
    const draw = () => {
      const text = isFollowed() ? "Following" : "Follow";
      button.classList.toggle("chosen", isFollowed());
      return fill(button, text, h("span.unseen", ` ${label}`));
    };
    const onclick = () =>
      act(button, report, async () => {
        visitor = await (isFollowed() ? unfollow : follow)(interest);
        draw();
        toast(`${isFollowed() ? "Following" : "No longer following"} ${label}`);
        fill(ways, connections(await read(), visitor));
      }).then(() => report.firstChild?.scrollIntoView({ block: "center" }));
    const button = h("button", { type: "button", onclick });
    return draw();
  }

  const topicRow = (topic) =>
    h(
      "li",
      h(
        "div",
        h("p.muted.small", relationOf(topic)),
        h("a", { href: exhibitLink(topic.iri) }, topic.label),
      ),
      followButton(topic),
    );

  return [
    picture(thing),
    h(
      "header.heading",
      thing.kind && h("p.eyebrow", thing.kind),
      h("h1", thing.label),
      credit(thing) && h("p.muted", credit(thing)),
    ),
    note && h("p.note", note),
    h(
      "section.stack",
      h("h2", "How it connects to you"),
      fill(ways, connections(exhibit, visitor)),
    ),
    h(
      "section.stack",
      h("h2", "Follow a thread"),
      report,
      h(
        "ul.card.rows",
        [...topics, { ...thing, relation: `this ${thing.kind ?? "exhibit"}` }].map(topicRow),
      ),
    ),
  ];
}

function connections(exhibit, { interests }) {
  if (!interests.length) {
    const choose = h("a", { href: "#/interests" }, "Say what interests you");
    return h("p.notice", choose, ", or follow a thread below, to see how exhibits connect to you.");
  }
  const ways = exhibit.connections.flatMap(({ interest: id, links }) => {
    const interest = interests.find((each) => each.id === id);
    return interest ? [way(interest, links)] : [];
  });
  return ways.length ? ways : h("p.notice", "Nothing close links this to your interests so far.");
}

const way = (interest, links) =>
  h(
    "div.way",
    h("h3", links.length ? `Because you follow ${titleOf(interest)}` : "You follow this"),
    links.length > 0 && chain(links),
  );
