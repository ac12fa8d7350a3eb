// The pages, by the first part of their address. `needs` is a right, and `under` a page in the menu.
//
// A page's module exports `default ({ parts, params, signal })`, which gives its content, or a
// promise of it. `parts` are those of the address, `params` its URLSearchParams, and `signal`
// aborts when the page is left.

export const PAGES = new Map(
  Object.entries({
    alerts: { title: "Alerts", needs: "subscriber", open: () => import("./alerts/page.js") },
    subscriptions: {
      title: "Subscriptions",
      needs: "subscriber",
      open: () => import("./subscriptions/page.js"),
    },
    subscribe: {
      title: "Subscribing",
      needs: "subscriber",
      open: () => import("./subscribe/page.js"),
      under: "subscriptions",
    },
    explore: { title: "Explore", needs: "reader", open: () => import("./explore/page.js") },
    resource: {
      title: "Resource",
      needs: "reader",
      open: () => import("./resource/page.js"),
      under: "explore",
    },
    query: { title: "Query", needs: "reader", open: () => import("./query/page.js") },
    publish: { title: "Publish", needs: "publisher", open: () => import("./publish/page.js") },
    labels: { title: "Labels", needs: "reader", open: () => import("./labels/page.js") },
    status: { title: "Status", needs: "member", open: () => import("./status/page.js") },
  }),
);
