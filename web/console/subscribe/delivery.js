// Where a subscription's alerts go, besides the inbox.

import { api } from "../../shared/api.js";
import { h } from "../../shared/dom.js";
import { field } from "../parts.js";

/** `targets` are those that it has now. `values()` is its `deliver`. */
export async function deliveryChoices(targets, signal) {
  const { channels } = await api("/api/channels", { signal });
  const has = (name) => targets.find((target) => target.name === name);
  const offered = [...channels, ...targets.filter(({ type }) => type === "channel")].filter(
    ({ name }, at, all) => all.findIndex((other) => other.name === name) === at,
  );
  const ticks = offered.map(({ name }) =>
    h("input", { type: "checkbox", checked: Boolean(has(name)) }),
  );
  const webhooks = targets.filter(({ type }) => type === "webhook");
  const boxes = [...webhooks, {}].map(({ url }) =>
    h("input", { type: "url", value: url, placeholder: "https://" }),
  );
  const element = h(
    "div.stack.options",
    h(
      "label.choice",
      h("input", { type: "checkbox", checked: true, disabled: true }),
      "The inbox, always",
    ),
    offered.map(({ name, digest }, at) =>
      h(
        "label.choice",
        ticks[at],
        h("span", name, digest && h("span.muted", ` · ${digestName(digest)}`)),
      ),
    ),
    !offered.length &&
      h("p.muted.small", "For e-mail or chat, ask whoever runs this server for a channel."),
    h(
      "details",
      { open: webhooks.length > 0 },
      h("summary", "To another program"),
      h(
        "div.stack.options",
        boxes.map((box, at) => field(at ? `Webhook ${at + 1}` : "Webhook", box)),
      ),
    ),
  );

  const webhook = (url) => ({
    type: "webhook",
    url,
    secret: webhooks.find((old) => old.url === url)?.secret,
  });
  const values = () => [
    ...offered.filter((_, at) => ticks[at].checked).map(({ name }) => ({ type: "channel", name })),
    ...boxes
      .map((box) => box.value.trim())
      .filter(Boolean)
      .map(webhook),
    ...targets.filter(({ type }) => type !== "channel" && type !== "webhook"),
  ];
  return Object.assign(element, { values });
}

const digestName = (when) => (/^\d/.test(when) ? `a digest every ${when}` : `${when} digest`);
