// One search box, and what it finds.

import { autocomplete } from "../../shared/autocomplete.js";
import { h } from "../../shared/dom.js";
import { resourcePage } from "../../shared/labels.js";
import { load } from "../../shared/states.js";
import { remember } from "../navigation.js";
import { heading } from "../parts.js";
import { kinds } from "./kinds.js";
import { results } from "./results.js";
import { isBegun, searchFrom } from "./search.js";

export default function explorePage({ params, signal }) {
  let search = searchFrom(params);
  const body = h("div.stack.found", { tabindex: -1 });

  function show() {
    const work = (signal) =>
      isBegun(search) ? results(search, { change, onView, signal }) : kinds(signal);
    load(body, work, { signal, keep: true });
  }

  function change(fields) {
    search = { ...search, ...fields };
    remember("/explore", search, { push: true });
    // What was pressed is about to go.
    if (body.contains(document.activeElement)) body.focus({ preventScroll: true });
    scrollTo(0, 0);
    show();
  }

  function onView(view) {
    search = { ...search, view };
    remember("/explore", search);
  }

  const begin = (q) => change({ ...searchFrom(new URLSearchParams({ q })), view: search.view });
  const box = autocomplete({
    value: search.q,
    placeholder: "Title, maker, subject…",
    "aria-label": "Search the collection",
    enterkeyhint: "search",
    onPick: ({ iri }) => location.assign(resourcePage(iri)),
    onEnter: begin,
  });
  const button = h(
    "button",
    { type: "button", onclick: () => begin(box.input.value.trim()) },
    "Search",
  );
  show();
  return [heading("Explore"), h("div.search-box", { role: "search" }, box, button), body];
}
