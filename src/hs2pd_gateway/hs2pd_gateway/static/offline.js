// A service worker: the worker page's own files come from the network, or else from the last copy.
"use strict";

const FILES = ["worker", ...["style.css", "page.js", "api.js", "places.js", "floor.js", "outbox.js", "handset.js", "worker.js"].map((name) => `static/${name}`)];

self.addEventListener("install", (event) => {
  event.waitUntil(caches.open("hs2pd").then((cache) => cache.addAll(FILES)));
});

self.addEventListener("fetch", (event) => {
  if (/\/api\/|\/healthz$/.test(new URL(event.request.url).pathname)) return;
  event.respondWith(fetch(event.request).then(keep(event.request), () => caches.match(event.request, { ignoreSearch: true })));
});

const keep = (request) => async (response) => {
  if (response.ok) await (await caches.open("hs2pd")).put(request.url.split("?")[0], response.clone());
  return response;
};
