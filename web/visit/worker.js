// The service worker. It shows pushed notices, and keeps the page, but no data, for use offline.

const PAGE = "/visit";
const ICON = "/visit/icon-192.png";
const CACHE = `visit ${ASSETS.join(" ")}`;

async function install() {
  await (await caches.open(CACHE)).addAll([PAGE, ICON, ...ASSETS]);
  await self.skipWaiting();
}

async function activate() {
  for (const name of await caches.keys()) {
    if (name.startsWith("visit ") && name !== CACHE) await caches.delete(name);
  }
  await self.clients.claim();
}

/** An asset's name has its hash, so a kept one is never stale. */
async function asset(request) {
  const cache = await caches.open(CACHE);
  const kept = await cache.match(request, { ignoreVary: true });
  if (kept) return kept;
  const response = await fetch(request);
  if (response.ok) await cache.put(request, response.clone());
  return response;
}

async function page(request) {
  try {
    return await fetch(request);
  } catch {
    return (await caches.match(PAGE, { ignoreVary: true })) ?? Response.error();
  }
}

function notify({ id, title, body, url }) {
  // Delivery is at least once: with the tag, a repeat takes the place of the first.
  const options = { body, tag: id, icon: ICON, data: url ?? PAGE };
  return self.registration.showNotification(title, options);
}

async function open(url) {
  const [client] = await self.clients.matchAll({ type: "window" });
  if (!client) return self.clients.openWindow(url);
  await Promise.allSettled([client.focus(), client.navigate(url)]);
}

self.addEventListener("install", (event) => event.waitUntil(install()));
self.addEventListener("activate", (event) => event.waitUntil(activate()));
self.addEventListener("push", (event) => event.waitUntil(notify(event.data.json())));

self.addEventListener("notificationclick", (event) => {
  event.notification.close();
  event.waitUntil(open(event.notification.data));
});

self.addEventListener("fetch", (event) => {
  const { request } = event;
  const isAsset = ["/assets/", ICON].some((path) => request.url.startsWith(location.origin + path));
  if (request.mode === "navigate") event.respondWith(page(request));
  else if (isAsset) event.respondWith(asset(request));
});
