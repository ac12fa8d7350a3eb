// The visitor app's frame: it shows the page that the address names.

import { h, svg } from "../shared/dom.js";
import { empty, load } from "../shared/states.js";
import { exhibitPage } from "./exhibit.js";
import { interestPage, interestsPage } from "./interests.js";
import { newsPage } from "./news.js";
import { settingsPage } from "./settings.js";
import { hasJoined, readTerms, terms } from "./visitor.js";

const PAGES = new Map([
  ["", newsPage],
  ["interests", interestsPage],
  ["interest", interestPage],
  ["exhibit", exhibitPage],
  ["settings", settingsPage],
]);

const tab = (path, title, drawing) =>
  h(
    "a",
    { href: `#/${path}` },
    svg("svg", { viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: drawing })),
    title,
  );

const tabs = [
  tab("", "News", "M4 5h16v14H4zM8 9h8M8 12h8M8 15h5"),
  tab("interests", "Interests", "M7 4h10v16l-5-4-5 4z"),
  tab("settings", "Settings", "M4 8h9m4 0h3M4 16h3m4 0h9M13 6h4v4h-4zM7 14h4v4H7z"),
];
const main = h("main.stack", { tabindex: -1 });

async function show() {
  const [, name, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  const under = `#/${name === "interest" ? "interests" : name}`;
  for (const each of tabs) each.ariaCurrent = each.hash === under ? "page" : null;
  await load(main, async (signal) => {
    if (!terms.open) await readTerms();
    if (!terms.open && name !== "settings") return closed();
    const page = PAGES.get(name) ?? newsPage;
    return page({ params: new URLSearchParams(query), signal, reload: show });
  });
  const title = main.querySelector("h1")?.textContent;
  document.title = [title, "Your visit"].filter(Boolean).join(" · ");
}

const closed = () => [
  h("h1.unseen", "Closed"),
  empty(
    "This guide is closed",
    "The museum is not taking visitors here at present.",
    ...(hasJoined() ? [h("a.button", { href: "#/settings" }, "Have your interests deleted")] : []),
  ),
];

addEventListener("hashchange", () => {
  main.focus({ preventScroll: true }); // so that a screen reader starts at the new page
  scrollTo(0, 0);
  show();
});

document.body.prepend(
  h(
    "header.top",
    h("a.brand", { href: "#/" }, h("img", { src: "/visit/icon-192.png", alt: "" }), "Your visit"),
    h("nav.tabs", { "aria-label": "Pages" }, tabs),
  ),
  main,
);
show();
