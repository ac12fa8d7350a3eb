import { api } from "../../shared/api.js";
import { fill, h } from "../../shared/dom.js";
import { capitalised, number } from "../../shared/format.js";
import { debounced } from "../../shared/states.js";
import { switcher } from "../parts.js";

const STATES = ["open", "acknowledged", "resolved"];
const MOST_NAMES = 200;

/** `values()` are the parameters of /api/alerts. */
export function filterBar(params, signal, onChange) {
  let state = STATES.includes(params.get("state")) ? params.get("state") : "";
  const counts = Object.fromEntries(["", ...STATES].map((name) => [name, h("span.count")]));
  const choices = ["", ...STATES].map((name) => [
    name,
    capitalised(name || "all"),
    " ",
    counts[name],
  ]);
  const states = switcher("State", choices, state, (chosen) => {
    state = chosen;
    onChange();
  });
  const words = h("input", {
    type: "search",
    placeholder: "Filter by words",
    "aria-label": "Filter by words",
    maxlength: 200,
    value: params.get("q"),
    oninput: debounced(() => signal.aborted || onChange()),
  });
  const names = h(
    "select",
    { "aria-label": "Subscription", onchange: onChange },
    h("option", { value: "" }, "All subscriptions"),
  );

  function offer(ids) {
    for (const id of ids) {
      const known = [...names.options].slice(1);
      if (known.length >= MOST_NAMES || known.some(({ value }) => value === id)) continue;
      names.add(
        h("option", { value: id }, id),
        known.find(({ value }) => value > id),
      );
    }
  }

  if (params.get("subscription")) offer([params.get("subscription")]);
  names.selectedIndex = names.length - 1;
  api("/api/activity", { params: { order: "latest", limit: MOST_NAMES / 2 }, signal }).then(
    ({ subscriptions }) => offer(subscriptions.map(({ id }) => id)),
    () => {}, // the inbox itself says what is wrong
  );

  return Object.assign(h("div.filters", states, names, words), {
    values: () => ({ state, subscription: names.value, q: words.value.trim() }),
    update(found, alerts) {
      for (const name of STATES) fill(counts[name], number(found[name]));
      fill(counts[""], number(STATES.reduce((sum, name) => sum + found[name], 0)));
      offer(new Set(alerts.map(({ subscription }) => subscription)));
    },
  });
}
