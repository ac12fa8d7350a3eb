import { credentials } from "../shared/api.js";
import { fill, h } from "../shared/dom.js";
import { capitalised } from "../shared/format.js";
import { PAGES } from "./pages.js";
import { may, session, signOut } from "./session.js";
import { themeButton } from "./theme.js";

/** The bar at the top. `update(name)` marks the current page, and offers what the user may do. */
export function masthead() {
  const [pages, account] = [h("nav", { "aria-label": "Pages" }), h("div.account")];
  const toggle = h(
    "button.quiet.menu-button",
    {
      type: "button",
      "aria-controls": "menu",
      onclick: () => unfold(toggle.ariaExpanded !== "true"),
    },
    "Menu",
  );
  const unfold = (isOpen) => {
    toggle.ariaExpanded = isOpen;
  };
  const element = h(
    "header.masthead",
    h("a.brand", { href: "#/" }, h("img", { src: "/icon.svg", alt: "", width: 28 }), "STIP"),
    toggle,
    h("div.menu", { id: "menu", onclick: () => unfold(false) }, pages, account),
    themeButton(),
  );

  function update(current) {
    const listed = [...PAGES].filter(([, page]) => !page.under && may(page.needs));
    const item = ([name, { title }]) =>
      h("a", { href: `#/${name}`, "aria-current": name === current && "page" }, title);
    fill(pages, listed.map(item));
    fill(account, accountView());
    toggle.hidden = !listed.length;
    unfold(false);
  }

  return Object.assign(element, { update });
}

function accountView() {
  if (!credentials.token)
    return session.role === "reader" && h("a", { href: "#/sign-in" }, "Sign in");
  return [
    h("span.muted", session.name || capitalised(session.role)),
    h("button.quiet", { type: "button", onclick: signOut }, "Sign out"),
  ];
}
