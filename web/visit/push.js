// This browser's Web Push subscription.

import { Problem } from "../shared/api.js";

const registering = navigator.serviceWorker
  ?.register("/visit/worker.js", { scope: "/visit" })
  .catch(() => null);

export const canPush = async () => Boolean((await registering)?.pushManager && window.Notification);

export const subscription = async () =>
  (await (await registering)?.pushManager?.getSubscription().catch(() => null)) ?? null;

/** Asks for permission if need be, so call it straight from a click. */
export async function subscribe(key) {
  if ((await Notification.requestPermission()) !== "granted") {
    const detail = "Allow notifications for this site in your browser’s settings.";
    throw new Problem({ title: "Not allowed", detail });
  }
  await unsubscribe(); // an old one may have lapsed, or be for another key
  const { pushManager } = await navigator.serviceWorker.ready;
  return pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: key }).catch(() => {
    const detail = "Your browser’s push service did not answer. In a private window it never does.";
    throw new Problem({ title: "Not switched on", detail });
  });
}

export async function unsubscribe() {
  await (await subscription())?.unsubscribe().catch(() => {});
}

/** Those on the screen name the visitor's interests. */
export async function clearNotices() {
  for (const each of (await (await registering)?.getNotifications?.()) ?? []) each.close();
}
