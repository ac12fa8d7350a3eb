// YASGUI's views of a table and of an error, replaced. Its own table needs inline styles, makes a
// link of any IRI, and exports cells that a spreadsheet would run.

import { Problem } from "../../shared/api.js";
import { fill, h } from "../../shared/dom.js";
import { fetchLabels } from "../../shared/labels.js";
import { empty, failure, load } from "../../shared/states.js";
import { pager, table } from "../parts.js";
import { valueView } from "../rows.js";

const PAGE = 50;

class View {
  constructor(yasr) {
    this.yasr = yasr;
  }

  getIcon() {}
}

export class TableView extends View {
  label = "Table";
  priority = 10;

  canHandleResults() {
    return this.yasr.results?.getVariables()?.length > 0;
  }

  draw() {
    const variables = this.yasr.results.getVariables();
    const all = this.yasr.results.getBindings();
    if (!all.length) return fill(this.yasr.resultsEl, empty("No rows"));
    const body = h("div.results", { tabindex: 0, role: "group", "aria-label": "Rows" });
    const pages = pager(["Previous", "Next"], show);

    function show(start = 0) {
      const rows = all.slice(start, start + PAGE);
      pages.update(start + PAGE < all.length ? start + PAGE : null);
      const work = async (signal) => {
        const terms = rows.flatMap(Object.values).filter(({ type }) => type === "uri");
        const labels = await fetchLabels(terms, { signal }).catch(() => ({}));
        const cells = (row) => variables.map((name) => cell(row[name], labels));
        return table("Results", variables, rows.map(cells));
      };
      load(body, work, { keep: true });
    }

    show();
    fill(this.yasr.resultsEl, h("div.stack", body, pages));
  }
}

function cell(term, labels) {
  if (!term) return null;
  const detail =
    term.type === "uri" ? term.value : (term["xml:lang"] ?? term.datatype?.split("#").at(-1));
  return [valueView(term, labels), detail && h("p.muted.small", detail)];
}

export class ErrorView extends View {
  priority = 20;
  hideFromSelection = true;

  canHandleResults() {
    return Boolean(this.yasr.results?.getError());
  }

  draw() {
    fill(this.yasr.resultsEl, failure(problemOf(this.yasr.results.getError().text)));
  }
}

/** YASGUI keeps only the body of an answer that is an error. */
export function problemOf(text) {
  try {
    return new Problem(JSON.parse(text));
  } catch {
    if (/abort/i.test(text)) return new Problem({ title: "Stopped", detail: "It did not finish." });
    return Problem.unreachable();
  }
}
