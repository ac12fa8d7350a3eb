// The visitor, as the server has them. This browser keeps only their token.

import { api, credentials } from "../shared/api.js";
import { forGood } from "../shared/stored.js";
import * as push from "./push.js";

const ME = "/api/visit/me";
const NOBODY = { interests: [], location: null, push: null };

/** The server's terms, once `readTerms` has been called. */
export const terms = {};

export const readTerms = async () => Object.assign(terms, await api("/api/visit"));

export const hasJoined = () => Boolean(credentials.token);

function keep(token) {
  credentials.token = token;
  if (token) forGood.set("visitor", token);
  else forGood.remove("visitor");
}

const recall = () => {
  credentials.token = forGood.get("visitor");
};

recall();
addEventListener("storage", recall); // another tab has joined, or been forgotten
credentials.onRefused = () => keep(null);

/** As `api`. A visitor who has expired asks again as anybody. */
export const ask = (path, options) =>
  api(path, options).catch((error) => {
    if (error.status !== 401) throw error;
    return api(path, options);
  });

export async function current(signal) {
  try {
    return hasJoined() ? await api(ME, { signal }) : NOBODY;
  } catch (error) {
    if (error.status === 401) return NOBODY;
    throw error;
  }
}

let changing = Promise.resolve();

/** One at a time, each from what the server has then, so that none undoes another. */
function change(edit) {
  const work = async () => {
    const [before, target] = await Promise.all([current(), push.subscription()]);
    if (!hasJoined()) keep((await api(ME, { method: "POST" })).token);
    const choices = {
      interests: before.interests.map(({ kind, value }) => ({ kind, value })),
      location: before.location,
      push: target?.endpoint === before.push ? target : null,
    };
    return api(ME, { method: "PUT", json: { ...choices, ...edit(choices) } });
  };
  changing = changing.then(work, work);
  return changing;
}

export const isSame = (one, other) => one.kind === other.kind && one.value === other.value;

const without = (interests, interest) => interests.filter((each) => !isSame(each, interest));

export const follow = ({ kind, value }) =>
  change(({ interests }) => ({
    interests: [...without(interests, { kind, value }), { kind, value }],
  }));

export const unfollow = (interest) =>
  change(({ interests }) => ({ interests: without(interests, interest) }));

export const setLocation = (location) => change(() => ({ location }));

export async function startPush() {
  const target = await push.subscribe(terms.push_key);
  return change(() => ({ push: target }));
}

export async function stopPush() {
  const visitor = await change(() => ({ push: null }));
  await push.unsubscribe();
  return visitor;
}

export async function forget() {
  await api(ME, { method: "DELETE" }).catch((error) => {
    if (error.status !== 401) throw error;
  });
  keep(null);
  await Promise.allSettled([push.unsubscribe(), push.clearNotices()]);
}
