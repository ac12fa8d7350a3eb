import { h } from "../../shared/dom.js";
import { editorSettings, markFault, styled, Yasgui } from "../query/yasgui.js";

/** A SPARQL editor. `onChange(query)` hears of each edit, and `mark(problem)` shows a fault. */
export async function sparqlEditor(onChange) {
  await styled();
  const element = h("div.editor");
  const settings = { ...editorSettings, createShareableLink: null, consumeShareLink: null };
  const editor = new Yasgui.Yasqe(element, { ...settings, persistenceId: null, value: "" });
  editor.setOption("extraKeys", {
    ...editor.getOption("extraKeys"),
    "Ctrl-Enter": false,
    "Cmd-Enter": false,
  });
  editor.on("change", () => onChange(editor.getValue()));
  // It cannot measure its lines until it is on the page.
  new ResizeObserver(() => editor.refresh()).observe(element);
  return {
    mark: (problem) => markFault(editor, problem),
    shown(query) {
      if (query !== editor.getValue()) editor.setValue(query);
      return element;
    },
  };
}
