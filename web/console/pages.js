// The pages, by the first part of their address. `needs` is a role, and `under` a page in the menu.
//
// A page's module exports `default ({ parts, params, signal })`, which gives its content, or a
// promise of it. `parts` are those of the address, `params` its URLSearchParams, and `signal`
// aborts when the page is left.

const explore = () => import("./explore/page.js");

export const PAGES = new Map(
  Object.entries({
    explore: { title: "Explore", needs: "reader", open: explore },
    resource: { title: "Resource", needs: "reader", open: explore, under: "explore" },
  }),
);
