// Who is using the console.

import { api, credentials } from "../shared/api.js";
import { forGood, forThisTab } from "../shared/stored.js";

/** What GET /api/session said. `role` is null until somebody has signed in. */
export const session = { role: null };

const HOLDERS = {
  reader: ["admin", "publisher", "subscriber", "reader"],
  member: ["admin", "publisher", "subscriber"],
  publisher: ["admin", "publisher"],
  subscriber: ["admin", "subscriber"],
};

export const may = (right) => HOLDERS[right].includes(session.role);

export async function resume() {
  try {
    await identify(forThisTab.get("token") ?? forGood.get("token"));
  } catch (error) {
    if (error.status !== 401) throw error;
    forget();
    await identify(null);
  }
}

export async function signIn(token, isKept) {
  await identify(token);
  forget();
  (isKept ? forGood : forThisTab).set("token", token);
}

/** Reloads, so that nothing of what the user saw is left in memory. */
export function signOut() {
  forget();
  forThisTab.remove("draft");
  location.replace("/");
}

function forget() {
  for (const shelf of [forGood, forThisTab]) shelf.remove("token");
}

async function identify(token) {
  credentials.token = token;
  try {
    Object.assign(session, await api("/api/session"));
  } catch (error) {
    credentials.token = null;
    throw error;
  }
}
