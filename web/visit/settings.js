// Notifications, location, and being forgotten.

import { Problem } from "../shared/api.js";
import { fill, h, uniqueId } from "../shared/dom.js";
import { counted } from "../shared/format.js";
import { act, toast } from "../shared/states.js";
import { heading } from "./parts.js";
import * as push from "./push.js";
import { current, forget, hasJoined, setLocation, startPush, stopPush, terms } from "./visitor.js";

const RADII = [5, 25, 100, 500]; // kilometres
const UNITS = Object.entries({ day: 86400, hour: 3600, minute: 60, second: 1 });

export async function settingsPage({ signal }) {
  const visitor = terms.open ? await current(signal) : null;
  const choose = h("a", { href: "#/interests" }, "Follow something");
  return [
    heading("Settings"),
    visitor?.interests.length
      ? [await notifications(visitor), whereabouts(visitor)]
      : terms.open && h("p.notice", choose, " first, to get notifications or share a location."),
    privacy(),
  ];
}

/** A card that `draw(state, run)` fills. What the work of `run(control, work)` gives is the next state. */
function panel(title, state, draw) {
  const [body, report] = [h("div.stack"), h("div")];
  const run = (control, work) =>
    act(control, report, async () => {
      fill(body, draw(await work(), run));
      body.querySelector(control.localName)?.focus();
    });
  return h("section.card.stack", h("h2", title), fill(body, draw(state, run)), report);
}

const button = (selector, text, run, work) =>
  h(selector, { type: "button", onclick: (event) => run(event.currentTarget, work) }, text);

async function notifications(visitor) {
  if (!(await push.canPush())) {
    const text =
      "This browser cannot show notifications from this page. On an iPhone or iPad, choose Share," +
      " then Add to Home Screen, and open it from there.";
    return panel("Notifications", null, () => h("p.muted", text));
  }
  const isOn = Boolean(visitor.push) && visitor.push === (await push.subscription())?.endpoint;
  return panel("Notifications", { push: isOn }, (state, run) =>
    state.push
      ? [
          h("p", "Notifications are on. They reach you even when this page is closed."),
          button("button", "Turn off notifications", run, stopPush),
        ]
      : [
          h("p.muted", "Hear of new things even when this page is closed."),
          button("button.primary", "Turn on notifications", run, startPush),
        ],
  );
}

function whereabouts(visitor) {
  const share = (radius) => async () => setLocation({ ...(await position()), radius });
  return panel("Location", visitor, ({ location }, run) => {
    if (!location) {
      const text = "Hear only of events near you. Your position is rounded to about a kilometre.";
      return [h("p.muted", text), button("button", "Share my location", run, share(RADII[1]))];
    }
    const [id, { latitude, longitude, radius }] = [uniqueId(), location];
    const option = (km) => h("option", { value: km, selected: km === radius }, `${km} km`);
    const onchange = ({ target }) =>
      run(target, () => setLocation({ ...location, radius: Number(target.value) }));
    return [
      h(
        "p.row",
        h("label", { for: id }, "Events within"),
        h("select", { id, onchange }, [...new Set([...RADII, radius])].map(option)),
      ),
      h("p.muted", `Around ${degrees(latitude, "NS")}, ${degrees(longitude, "EW")}`),
      h(
        "div.row",
        button("button", "Update location", run, share(radius)),
        button("button", "Stop sharing", run, () => setLocation(null)),
      ),
    ];
  });
}

const degrees = (value, sides) => `${Math.abs(value).toFixed(2)}° ${sides[value < 0 ? 1 : 0]}`;

/** Rounded here, so that the exact one never leaves the phone. */
function position() {
  const rounded = (value) => Math.round(100 * value) / 100;
  return new Promise((resolve, reject) =>
    navigator.geolocation.getCurrentPosition(
      ({ coords }) =>
        resolve({ latitude: rounded(coords.latitude), longitude: rounded(coords.longitude) }),
      ({ code, PERMISSION_DENIED }) => {
        const denied = "Allow this site to use your location in your browser’s settings.";
        const detail = code === PERMISSION_DENIED ? denied : "Your device cannot tell where it is.";
        reject(new Problem({ title: "No location", detail }));
      },
      { timeout: 20_000, maximumAge: 60_000 },
    ),
  );
}

function period(seconds) {
  const [unit, length] = UNITS.find(([, length]) => seconds % length === 0) ?? UNITS.at(-1);
  return counted(Math.ceil(seconds / length), unit);
}

function privacy() {
  const promise = h(
    "p.muted",
    "Your interests and location are kept apart from the collection, under no name. If you ask",
    ` to be forgotten, or stay away for ${period(terms.idle_after)}, they are deleted at once,`,
    ` and are gone from the server’s files within ${period(terms.forget_within)}.`,
  );
  const leave = async () => {
    await forget();
    toast("You have been forgotten");
    location.assign("#/");
  };
  return panel("Privacy", false, (isAsking, run) => {
    if (!hasJoined()) return [promise, h("p", "Nothing is kept about you now.")];
    if (!isAsking) return [promise, button("button.danger", "Forget me", run, () => true)];
    return [
      promise,
      h("p", h("strong", "Delete your interests, location and news? This cannot be undone.")),
      h(
        "div.row",
        button("button", "Keep them", run, () => false),
        button("button.danger", "Yes, forget me", run, leave),
      ),
    ];
  });
}
