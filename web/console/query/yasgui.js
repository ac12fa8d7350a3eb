// YASGUI, set up for STIP's SPARQL and for a page that may reach no other site.

import Yasgui from "@zazuko/yasgui";
import sheet from "@zazuko/yasgui/build/yasgui.min.css?url";
import { h, loadStyle } from "../../shared/dom.js";
import { causeOf } from "../../shared/states.js";

export { Yasgui };

export const styled = () => loadStyle(sheet);

// The others ask a public service for suggestions, or declare prefixes that STIP reads otherwise.
Yasgui.Yasqe.defaults.autocompleters = ["variables"];

export const editorSettings = {
  screenReaderLabel: "SPARQL",
  syntaxErrorCheck: false, // its grammar lacks STIP's extensions, so the server finds the faults
  showQueryButton: false,
  resizeable: false,
  extraKeys: { Tab: false, "Shift-Tab": false }, // so that the keyboard can leave it
  foldGutter: false,
  gutters: ["CodeMirror-linenumbers"],
};

/** Marks a problem's place, and says its cause under that line, until the next edit. */
export function markFault(editor, problem) {
  editor.clearFault?.();
  if (!problem.line) return;
  const line = Math.min(problem.line, editor.lineCount()) - 1;
  const text = editor.getLine(line);
  const before = [...text].slice(0, (problem.column ?? 1) - 1).join("").length; // in UTF-16
  const start = Math.min(before, Math.max(0, text.trimEnd().length - 1));
  const end = start + text.slice(start).match(/^\s*\S*/)[0].length;
  const marks = [
    editor.markText({ line, ch: start }, { line, ch: end }, { className: "fault" }),
    editor.addLineWidget(line, h("p.fault-cause", causeOf({ message: problem.message }))),
  ];
  editor.clearFault = () => {
    for (const mark of marks.splice(0)) mark.clear();
    editor.off("change", editor.clearFault);
  };
  editor.on("change", editor.clearFault);
}
