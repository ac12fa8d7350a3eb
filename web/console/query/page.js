// YASGUI on the server's endpoint.

import { authorization, request } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { act } from "../../shared/states.js";
import { newSubscription, remember } from "../navigation.js";
import { download, heading } from "../parts.js";
import { may } from "../session.js";
import { ErrorView, problemOf, TableView } from "./results.js";
import { editorSettings, markFault, styled, Yasgui } from "./yasgui.js";

const STARTER = `# The kinds of thing in the collection. Common prefixes need no declaration.
SELECT ?kind (COUNT(*) AS ?things) WHERE {
  ?thing a ?kind
}
GROUP BY ?kind
ORDER BY DESC(?things)
LIMIT 50
`;

Yasgui.Yasr.registerPlugin("table", TableView);
Yasgui.Yasr.registerPlugin("error", ErrorView);

const settings = () => ({
  autofocus: false,
  populateFromUrl: false,
  persistenceId: "stip.1.queries",
  endpointCatalogueOptions: { getData: () => [] },
  // Functions are not stored with the tabs, so the token is not either.
  requestConfig: {
    endpoint: () => `${location.origin}/sparql`,
    headers: authorization,
    args: [{ name: "dialect", value: "stip" }],
  },
  yasqe: { ...editorSettings, value: STARTER },
  yasr: { maxPersistentResponseSize: 0 },
});

export default async function queryPage({ params, signal }) {
  await styled();
  signal.throwIfAborted();
  const [frame, report] = [h("div.card.editor.workbench"), h("div.report")];
  const gui = new Yasgui(frame, settings());
  // YASGUI's own button is inside its list of tabs, where a screen reader would not find it.
  frame.prepend(
    h("button.quiet.new-tab", { type: "button", onclick: () => gui.addTab(true) }, "New tab"),
  );
  const editor = () => gui.getTab().getYasqe();
  signal.addEventListener("abort", () => gui.destroy());
  new ResizeObserver(() => signal.aborted || editor().refresh()).observe(frame);

  // A link opens its query, but never runs it: it might be an update.
  if (params.get("query")) {
    gui.addTab(true, { ...Yasgui.Tab.getDefaults(gui), yasqe: { value: params.get("query") } });
    remember("/query");
  }

  const run = h("button.primary", { type: "button", title: "Ctrl+Enter", onclick: toggle }, "Run");
  function toggle() {
    if (editor().req) editor().abortQuery();
    else
      editor()
        .query()
        .catch(() => {}); // it is shown in place of the results
  }
  const showState = () => {
    run.textContent = editor()?.req ? "Stop" : "Run";
  };
  for (const event of ["query", "queryAbort", "queryResponse", "tabSelect"]) {
    gui.on(event, () => queueMicrotask(showState));
  }
  gui.on("queryResponse", (_, tab) =>
    queueMicrotask(() => {
      const error = tab.getYasr().results?.getError();
      markFault(tab.getYasqe(), error ? problemOf(error.text) : {});
    }),
  );

  const save = h(
    "button",
    { type: "button", onclick: () => act(save, report, () => saveResults(editor())) },
    "Download",
  );
  const onclick = () => newSubscription({ query: editor().getValue() });
  const watch = may("subscriber") && h("button", { type: "button", onclick }, "Alert me");
  return [
    heading("Query", "Ask the collection a question in SPARQL.", watch, save, run),
    report,
    frame,
  ];
}

/** The server writes the file, since it knows how to keep formulas out of a spreadsheet. */
async function saveResults(editor) {
  const body = new URLSearchParams({
    query: editor.getValue(),
    dialect: "stip",
    spreadsheet: true,
  });
  const headers = { Accept: "text/csv, text/turtle;q=0.9, application/sparql-results+json;q=0.8" };
  const response = await request("/sparql", { body, headers });
  const [type] = response.headers.get("content-type").split(";");
  await download(
    response,
    `results.${{ "text/csv": "csv", "text/turtle": "ttl" }[type] ?? "json"}`,
  );
}
