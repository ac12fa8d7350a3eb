// Addresses within the console: `#/page/part?parameters`.

import { address } from "../shared/api.js";
import { forThisTab } from "../shared/stored.js";

export const link = (path, params) => `#${address(path, params)}`;

/** Opens another page. */
export function go(path, params) {
  location.hash = link(path, params);
}

/** Changes the address, and leaves the page as it is. With `push`, Back returns to the old one. */
export function remember(path, params, { push = false } = {}) {
  history[push ? "pushState" : "replaceState"](null, "", link(path, params));
}

export function here() {
  const [, path, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  return {
    parts: path.split("/").filter(Boolean).map(decoded),
    params: new URLSearchParams(query),
  };
}

function decoded(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

/** Opens the editor on a new subscription. `draft` has its fields, and perhaps a `summary`. */
export function newSubscription(draft) {
  forThisTab.set("draft", draft);
  go("/subscribe", { from: "draft" });
}
