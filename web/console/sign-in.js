import { Problem } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { act } from "../shared/states.js";
import { field } from "./parts.js";
import { signIn } from "./session.js";

/** `reason` says why a token is needed. */
export function signInForm(reason, onSignedIn) {
  const token = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const kept = h("input", { type: "checkbox" });
  const [button, report] = [h("button.primary", "Sign in"), h("div.report")];
  const onsubmit = (event) => {
    event.preventDefault();
    act(button, report, async () => {
      const given = token.value.trim();
      if (!/^[!-~]+$/.test(given)) {
        throw new Problem({ title: "Not a token", detail: "A token has no spaces or accents." });
      }
      await signIn(given, kept.checked);
      onSignedIn();
    });
  };
  return h(
    "form.card.stack.sign-in",
    { onsubmit },
    h("h1", "Sign in"),
    h("p.muted", reason),
    field("Token", token, "Whoever runs this server can give you one."),
    h("label.choice", kept, "Stay signed in on this device"),
    report,
    button,
  );
}
