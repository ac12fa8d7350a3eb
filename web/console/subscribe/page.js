// Making a subscription, or changing one: what to watch for, what that matches, and where it goes.

import { api, Problem } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { act, debounced, load, toast } from "../../shared/states.js";
import { forThisTab } from "../../shared/stored.js";
import { go } from "../navigation.js";
import { field, heading, section, switcher } from "../parts.js";
import { previewOf } from "../preview.js";
import { deliveryChoices } from "./delivery.js";
import { questions } from "./form.js";
import { library } from "./library.js";
import { optionChoices } from "./options.js";
import { comment, nameFrom } from "./writing.js";

const WAYS = [
  ["library", "Ready-made"],
  ["form", "Form"],
  ["sparql", "SPARQL"],
];
// For what "Alert me" wrote, since its user may never have seen SPARQL.
const WAYS_OF_A_DRAFT = [["words", "In words"], WAYS.at(-1)];
const STARTER = `# Works with "war" in their title.
SELECT DISTINCT ?work WHERE {
  ?work schema:name ?title .
  FILTER contains(?title, "war")
}
`;

export default async function subscribePage({ params, signal }) {
  const edited = params.get("edit");
  const given = await startingPoint(params, signal);
  const [panel, matches, report] = [h("div.stack"), h("div.stack"), h("div.report")];
  const name = nameBox(given.id ?? nameFrom(given.summary ?? ""), edited);
  const options = optionChoices(given, () => preview());
  const delivery = await deliveryChoices(given.deliver ?? [], signal);
  const existing = h("input", { type: "checkbox", checked: given.initial !== false });
  let [query, editor] = [given.query ?? "", null];

  const previewSoon = debounced(preview, 500);
  function take(text, suggestedName) {
    query = text;
    options.readComments(text);
    name.suggest(suggestedName);
    previewSoon();
  }

  const form = questions(signal, take);
  const panels = {
    library: (signal) =>
      library(signal, (fields) => {
        options.set(fields);
        take(fields.query, fields.id);
      }),
    form: () => form.shown(),
    words: () => [
      h("p.excerpt", given.summary),
      h(
        "p.muted",
        query === given.query
          ? "Each new match will raise an alert."
          : "It has since been changed under SPARQL.",
      ),
    ],
    async sparql() {
      editor ??= await (await import("./editor.js")).sparqlEditor(take);
      return editor.shown(query || STARTER);
    },
  };
  const open = (way) => load(panel, panels[way], { signal });

  function preview() {
    const work = async (signal) => {
      if (!query.trim()) return h("p.muted", "Say what to watch for, and its matches show here.");
      return marking(() => previewOf({ ...options.values(), query }, signal));
    };
    load(matches, work, { signal, keep: true });
  }

  async function marking(work) {
    try {
      return await work();
    } catch (error) {
      if (error.line) editor?.mark(error);
      throw error;
    }
  }

  const save = h("button.primary", edited ? "Save changes" : "Subscribe");
  function onsubmit(event) {
    event.preventDefault();
    act(save, report, async () => {
      const fields = { query, initial: existing.checked, deliver: delivery.values() };
      const { id } = await marking(() =>
        store({ ...options.values(), ...fields }, name.value, edited),
      );
      toast(`Saved ${id}.`);
      go(`/subscriptions/${id}`);
    });
  }

  const ways = given.summary ? WAYS_OF_A_DRAFT : WAYS;
  const way = given.query && !given.summary ? "sparql" : ways[0][0];
  options.readComments(query);
  open(way);
  preview();
  return [
    heading(edited ? `Edit ${edited}` : "New subscription"),
    h(
      "div.subscribe",
      section("What to watch for", switcher("How to say it", ways, way, open), panel, options),
      h(
        "div.stack",
        h("section.card.stack.preview", h("h2", "Matches now"), matches),
        h(
          "form.card.stack",
          { onsubmit },
          h("h2", "Where alerts go"),
          delivery,
          field("Name", name, "Letters, digits, dots, hyphens and underscores."),
          !edited && h("label.choice", existing, "Raise alerts for what matches already"),
          report,
          h("div.row", save, h("a.button.quiet", { href: "#/subscriptions" }, "Cancel")),
        ),
      ),
    ),
  ];
}

async function startingPoint(params, signal) {
  const id = params.get("edit");
  if (id) return api(`/subscriptions/${encodeURIComponent(id)}`, { signal });
  const draft = params.get("from") === "draft" && forThisTab.get("draft");
  if (!draft) return {};
  return { ...draft, query: (draft.summary ? comment(draft.summary) : "") + draft.query };
}

/** It takes suggestions until the user types in it. */
function nameBox(value, isFixed) {
  let isChosen = Boolean(isFixed);
  const oninput = () => {
    isChosen = box.value !== "";
  };
  const limits = { required: true, maxlength: 200, pattern: "[A-Za-z0-9._\\-]+" };
  const box = h("input", { type: "text", value, readonly: isChosen, oninput, ...limits });
  return Object.assign(box, {
    suggest(text) {
      if (text && !isChosen) box.value = text;
    },
  });
}

function store(fields, id, isEdit) {
  if (!fields.query.trim()) {
    throw new Problem({ title: "Nothing to watch for", detail: "Choose or write that first." });
  }
  const json = { ...fields, id };
  return isEdit
    ? api(`/subscriptions/${id}`, { method: "PUT", json })
    : api("/subscriptions", { json });
}
