// Who is using the console.

import { api, credentials } from "../shared/api.js";
import { forGood, forThisTab } from "../shared/stored.js";

/** What GET /api/session said. `role` is null until somebody has signed in. */
export const session = { role: null };

/** Whether the user has a role. The admin has every one, and all who have one may read. */
export const may = (role) =>
  role === "reader" ? session.role !== null : ["admin", role].includes(session.role);

export async function resume() {
  try {
    await identify(forThisTab.get("token") ?? forGood.get("token"));
  } catch (error) {
    if (error.status !== 401) throw error;
    await signOut();
  }
}

export async function signIn(token, isKept) {
  await identify(token);
  forget();
  (isKept ? forGood : forThisTab).set("token", token);
}

export async function signOut() {
  forget();
  await identify(null);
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
