// The console's frame: it shows the page that the address names.

import { credentials, Problem } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { empty, load } from "../shared/states.js";
import { masthead } from "./masthead.js";
import { here } from "./navigation.js";
import { PAGES } from "./pages.js";
import { may, resume, session } from "./session.js";
import { signInForm } from "./sign-in.js";

const main = h("main", { tabindex: -1 });
const top = masthead();
let isKnown = false;

async function show() {
  await load(main, async (signal) => {
    if (!isKnown) await resume();
    isKnown = true;
    return content(signal);
  });
  document.title = [main.querySelector("h1")?.textContent, "STIP"].filter(Boolean).join(" · ");
}

async function content(signal) {
  const { parts, params } = here();
  const name = parts[0] ?? home();
  const page = PAGES.get(name);
  top.update(page?.under ?? name);
  if (session.role === null) return signInForm("This server needs a token.", show);
  if (name === "sign-in")
    return signInForm("A token lets you do more.", () => location.assign("#/"));
  if (!page) {
    const back = h("a.button", { href: "#/" }, "Go to the start");
    return [h("h1.unseen", "No such page"), empty("There is no such page", null, back)];
  }
  if (!may(page.needs)) {
    const token = page.needs === "member" ? "a token" : `a ${page.needs}’s token, or the admin’s`;
    return signInForm(`${page.title} needs ${token}.`, show);
  }
  const module = await page.open().catch(() => {
    const detail = "The server cannot be reached, or has been upgraded. Reload this page.";
    throw new Problem({ status: 404, title: "Not loaded", detail });
  });
  signal.throwIfAborted();
  return module.default({ parts: parts.length ? parts : [name], params, signal });
}

const home = () => [...PAGES].find(([, page]) => may(page.needs))?.[0];

credentials.onRefused = () => {
  const isSigningIn = main.querySelector(".sign-in");
  if (isKnown && !isSigningIn) {
    isKnown = false;
    show();
  }
};

addEventListener("hashchange", async () => {
  main.focus({ preventScroll: true }); // so that a screen reader starts at the new page
  scrollTo(0, 0);
  await show();
});

document.body.prepend(
  h("button.skip", { type: "button", onclick: () => main.focus() }, "Skip to the content"),
  top,
  main,
  h(
    "footer.footer",
    h("a", { href: "/docs" }, "HTTP interface"),
    h("a", { href: "/licences.txt" }, "Licences"),
  ),
);
show();
