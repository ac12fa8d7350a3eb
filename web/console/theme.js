// Light or dark: the system's, until the user chooses the other.

import { h, svg } from "../shared/dom.js";
import { forGood } from "../shared/stored.js";

const root = document.documentElement;
const system = matchMedia("(prefers-color-scheme: dark)");
const ofSystem = () => (system.matches ? "dark" : "light");

export function themeButton() {
  const button = h(
    "button.quiet.icon",
    { type: "button", "aria-label": "Dark theme", title: "Light or dark", onclick: change },
    svg(
      "svg",
      { viewBox: "0 0 20 20", width: 18, "aria-hidden": "true" },
      svg("circle", { cx: 10, cy: 10, r: 8, fill: "none", stroke: "currentColor" }),
      svg("path", { d: "M10 2a8 8 0 0 1 0 16z", fill: "currentColor" }),
    ),
  );

  function apply(theme = forGood.get("theme") ?? ofSystem()) {
    root.dataset.theme = theme;
    button.ariaPressed = theme === "dark";
  }

  function change() {
    const theme = root.dataset.theme === "dark" ? "light" : "dark";
    forGood.set("theme", theme === ofSystem() ? null : theme);
    apply(theme);
  }

  system.addEventListener("change", () => apply());
  apply();
  return button;
}
