"use strict";

// After the shown stop changes, taps are ignored this long, so that a double tap counts once.
const SETTLING = 800; // ms
const SURROUNDINGS = 3.8; // spacings shown round the way

let site, floor, worker, view = null, shownStop = "", settledAt = 0, isOnline = true, isSending = false;

const stored = (key, otherwise) => JSON.parse(localStorage.getItem(`hs2pd ${key}`)) ?? otherwise;
const store = (key, value) => localStorage.setItem(`hs2pd ${key}`, JSON.stringify(value));
// Actions wait here until the fleet has answered, through reloads and lost connections.
const outbox = () => stored(`outbox ${worker}`, []);
const route = (path) => `workers/${encodeURIComponent(worker)}/${path}`;
const stationCell = (name) => site.stations.find((station) => station.name === name)?.at;

// The stops still to do: the fleet may not have heard yet of what the worker has done.
function stopsLeft() {
  const isDone = (stop) => {
    const task = view.tasks.find(({ id }) => id === stop.task);
    const sent = outbox().filter(({ body }) => body.task === stop.task).map(({ body }) => body.action);
    if (sent.includes("decline") || sent.includes("delivered") || task?.finished_at) return true;
    return stop.action !== "unload" && (sent.includes("picked") || Boolean(task?.picked_at));
  };
  return view.agent.stops.filter((stop) => !isDone(stop));
}

function headline(stop, task) {
  if (!stop) {
    if (!view.agent.in_service) return ["", "On a break", "You get no new tasks until you are back."];
    if (view.agent.home) return ["Time to rest at", view.agent.home, ""];
    return ["", "Nothing to do", "Your next task will appear here."];
  }
  const load = task ? ` · load ${task.load}` : "", wait = Math.ceil(stop.opens - view.time);
  if (stop.action === "help") {
    const robot = stop.has_begun ? "is there" : wait > 0 ? `comes in ${wait} s` : "is arriving";
    return [`Load ${stop.partner} at`, stop.station, `Task ${stop.task}${load} · ${stop.partner} ${robot}. ${stop.has_begun ? "Then step clear." : "Keep out of its way."}`];
  }
  if (stop.action === "unload") return [task?.state === "returning" ? "Cancelled: put it back at" : "Deliver to", stop.station, `Task ${stop.task}${load}`];
  return ["Pick up at", stop.station, `Task ${stop.task}${load} · ${wait > 0 ? `opens in ${wait} s` : `for ${task?.to ?? "a depot"}`}`];
}

function show() {
  const waiting = outbox().length;
  byId("offline").hidden = isOnline;
  byId("offline").textContent = `No connection. ${waiting ? `${waiting} waiting to be sent.` : "Trying again."}`;
  if (!view) return;
  const [stop, ...later] = stopsLeft(), { agent } = view;
  const key = JSON.stringify([stop?.task, stop?.action, stop?.station, stop?.partner, agent.in_service]);
  if (key !== shownStop) settle();
  shownStop = key;
  const texts = headline(stop, view.tasks.find(({ id }) => id === stop?.task));
  ["verb", "station", "detail"].forEach((id, index) => (byId(id).textContent = texts[index]));
  byId("cargo").textContent = agent.cargo.length ? `Carrying task ${agent.cargo.join(", task ")}` : "";
  byId("later").textContent = `Then: ${later.slice(0, 3).map(({ action, station, partner }) => `${{ load: "pick up at", unload: "deliver to", help: `load ${partner} at` }[action]} ${station}`).join(", ")}`;
  byId("later").hidden = !later.length;
  const isSettled = performance.now() >= settledAt, isUnloading = stop?.action === "unload";
  const isEarly = isOnline && Boolean(stop?.partner) && !stop.has_begun && stop.opens > view.time;
  Object.assign(byId("confirm"), { textContent: isUnloading ? "Delivered" : stop?.partner ? "Loaded" : "Picked", disabled: !stop || !isSettled || isEarly });
  byId("confirm").classList.toggle("delivering", isUnloading);
  byId("decline").disabled = !stop || isUnloading || !isSettled;
  Object.assign(byId("break"), { textContent: agent.in_service ? "Break" : "Back to work", disabled: !isSettled });
  byId("another").disabled = !isOnline;
  drawMap(stationCell(stop?.station ?? agent.home));
}

function settle() {
  settledAt = performance.now() + SETTLING;
  setTimeout(show, SETTLING + 20);
}

// The way only shows the direction. People are not bound to it.
function drawMap(goal) {
  const { places } = floor, { cell: here } = view.agent;
  const way = shortestWalk(places, here, goal ?? here, site.skills?.[view.agent.name]).map((at) => places.centre(at)), target = goal && places.centre(goal);
  const metres = Math.round(way.slice(1).reduce((sum, point, index) => sum + distance(point, way[index]), 0));
  byId("walk").textContent = metres ? `${metres} m to walk` : "";
  floor.show([...way, target ?? way[0]], SURROUNDINGS * site.spacing);
  floor.draw({ agents: [{ name: "you", kind: "human", at: way[0], way }], chosen: "you", target });
}

function send(path, body) {
  store(`outbox ${worker}`, [...outbox(), { path, body }]);
  settle();
  show();
  exchange();
}

async function exchange() {
  if (isSending) return;
  isSending = true;
  try {
    const batch = outbox();
    for (const { path, body } of batch) {
      await api(route(path), "POST", body).catch((error) => {
        if (isPassing(error)) throw error;
        toast(error.message);
      });
    }
    view = await api(route("check-in"), "POST");
    store(`view ${worker}`, view);
    if (view.revision !== site.revision) floor.adopt((site = await api("site")));
    store(`outbox ${worker}`, outbox().slice(batch.length));
    isOnline = true;
  } catch (error) {
    isOnline = false;
    if (!isPassing(error)) toast(error.message);
  }
  isSending = false;
  show();
}

async function offerTasks() {
  const offers = await api(route("offers"));
  const choice = ({ id, from, to, load }) => element("button", {
    onclick: () => {
      byId("offering").close();
      send("actions", { task: id, action: "take" });
    },
  }, `${from} → ${to ?? "depot"}`, element("p", { className: "soft" }, `Task ${id} · load ${load}`));
  byId("offers").replaceChildren(...(offers.length ? offers.map(choice) : ["No other task is free."]));
  byId("offering").showModal();
}

function askWho() {
  const choice = (name) => element("button", { onclick: () => (location.search = new URLSearchParams({ name })) }, name);
  byId("workers").append(...(site.workers.length ? site.workers.map(choice) : ["This site has no workers."]));
  byId("who").hidden = false;
}

async function start() {
  // The browser's copy of the page lets it reload without a connection, where it allows that.
  navigator.serviceWorker?.register("offline.js", { scope: "worker" }).catch(() => {});
  const lost = () => Object.assign(byId("offline"), { hidden: false, textContent: "No connection. Trying again." });
  site = await api("site").catch(() => stored("site", null) ?? loadSite(lost));
  try {
    store("site", site);
  } catch {
    localStorage.removeItem("hs2pd site"); // too large to keep: a reload then needs a connection
  }
  worker = site.worker ?? new URLSearchParams(location.search).get("name");
  if (!site.workers.includes(worker)) return askWho();
  byId("name").textContent = worker;
  byId("work").hidden = false;
  floor = new Floor(byId("floor"), site);
  floor.map?.addEventListener("load", show);
  view = stored(`view ${worker}`, null);
  const onStop = (action) => () => {
    const [stop] = stopsLeft();
    send("actions", { task: stop.task, action: action ?? (stop.action === "unload" ? "delivered" : "picked") });
  };
  byId("confirm").onclick = onStop();
  byId("decline").onclick = onStop("decline");
  byId("break").onclick = () => send("service", { in_service: !view.agent.in_service });
  byId("another").onclick = () => offerTasks().catch((error) => toast(error.message));
  byId("back").onclick = () => byId("offering").close();
  show();
  repeat(700, exchange);
}

start();
