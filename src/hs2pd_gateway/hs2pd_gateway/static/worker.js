// The worker page: the next stop, and the buttons that answer it.
"use strict";

// After the shown stop changes, taps are ignored this long, so that a double tap counts once.
const SETTLING = 800; // ms
const UNDO_WITHIN = 30000;
const SURROUNDINGS = 3.8; // spacings shown round the way
const BUTTONS = { picked: "Picked", loaded: "Loaded", delivered: "Delivered", put_back: "Put back", cannot: "Cannot pick" };

let site, floor, worker, outbox, view = null, isOnline = true, isSending = false;
let shownStop = null, settledAt = 0, scanned = null; // the code that was last scanned for the shown stop

const route = (path) => `workers/${encodeURIComponent(worker)}/${path}`;
const stationNamed = (name) => site.stations.find((station) => station.name === name);
const taskOf = (stop) => view.tasks.find(({ id }) => id === stop.task);
// The fleet's clock runs on while the phone is offline.
const fleetTime = () => view.time + (Date.now() - (view.cameAt ?? Date.now())) / 1000;

// The taps that the view does not know of yet, less those that were taken back.
function recentTaps() {
  const taps = [];
  for (const { body } of outbox.items.filter(({ path, isRefused }) => path === "actions" && !isRefused)) {
    if (body.undo && taps.at(-1)?.task === body.task) taps.pop();
    else taps.push(body);
  }
  return taps;
}

// What the worker has last asked for, if the view does not know of it yet.
const unsentService = () => outbox.items.findLast(({ path, isRefused }) => path === "service" && !isRefused)?.body.in_service;
const isInService = () => unsentService() ?? view.agent.in_service;
const isOnBoard = (stop, _, stops) => stop.action === "unload" && stops.find(({ task }) => task === stop.task) === stop;

function stopsLeft() {
  const ends = (tap, stop) => tap.action !== "take" && (tap.undo ? tap.action === "picked" : tap.action !== "picked" || stop.action !== "unload");
  const taps = recentTaps(), stops = view.agent.stops.filter((stop) => !taps.some((tap) => tap.task === stop.task && ends(tap, stop)));
  return unsentService() === false ? stops.filter(isOnBoard) : stops;
}

function actionAt(stop) {
  if (stop.action !== "unload") return "picked";
  return taskOf(stop)?.state === "returning" ? "put_back" : "delivered";
}

const buttonFor = ({ action, robot }) => BUTTONS[robot && action === "picked" ? "loaded" : action];
const tapAt = (stop, action = actionAt(stop)) => ({ task: stop.task, action, station: stop.station, robot: stop.partner });
const isRobotThere = (stop) => isOnline && view.robot_is_there && stop === view.agent.stops[0];
const isOpen = (stop) => (stop.partner && isOnline ? isRobotThere(stop) : stop.opens <= fleetTime());
const isSuspended = ({ removed, in_service: inService, on_break: onBreak }) => removed || !(inService || onBreak);
const isRightShelf = (stop) => scanned?.toLowerCase() === stationNamed(stop.station)?.code?.toLowerCase();
const isScanWanted = (stop) => (scanned !== null || site.must_scan) && !isRightShelf(stop);

function idleHeadline({ agent }) {
  if (isSuspended(agent)) return ["", "Suspended", "An operator has taken you out of service, and only an operator can end that."];
  if (!isInService()) return ["", "On a break", "You get no new tasks until you are back."];
  if (agent.benched_until) {
    const left = Math.max(0, Math.ceil(agent.benched_until - fleetTime())), until = new Date(Date.now() + 1000 * left);
    const clock = until.toLocaleTimeString([], { hour: "2-digit", minute: "2-digit" });
    return ["", "No tasks for now", `You did not come to your last stop, so it was given up. New tasks come from ${clock}, in ${left} s.`];
  }
  if (agent.home) return ["Time to rest at", agent.home, ""];
  return ["", "Nothing to do", isOnline ? "Your next task will appear here." : "Your next task will appear once there is a connection."];
}

function headline(stop) {
  const task = taskOf(stop), about = `Task ${stop.task}${task ? ` · load ${task.load}` : ""}`, wait = Math.ceil(stop.opens - fleetTime());
  if (stop.action === "help") {
    const robot = isRobotThere(stop) ? "is there. Then step clear." : `${wait > 0 ? `comes in ${wait} s` : isOnline ? "is arriving" : "should be there"}. Keep out of its way.`;
    return [`Load ${stop.partner} at`, stop.station, `${about} · ${stop.partner} ${robot}`];
  }
  if (stop.action === "unload") return [actionAt(stop) === "put_back" ? "Cancelled: put it back at" : "Deliver to", stop.station, about];
  return ["Pick up at", stop.station, `${about} · ${wait > 0 ? `opens in ${wait} s` : `for ${task?.to ?? "a depot"}`}`];
}

function show() {
  const waiting = outbox.unanswered.length, notices = stored(`notices ${worker}`, []);
  byId("offline").hidden = isOnline;
  const hasLapsed = Date.now() - view?.cameAt > 1000 * site.hold && stopsLeft().length;
  byId("offline").textContent = `No connection. ${waiting ? `${waiting} waiting to be sent.` : "Trying again."}${hasLapsed ? " Your tasks may have gone to others." : ""}`;
  byId("notice").hidden = !notices.length;
  byId("notice-text").textContent = notices.join("\n");
  if (!view) return;
  const [stop, ...later] = stopsLeft(), { agent } = view;
  noteChange(JSON.stringify([stop?.task, stop && actionAt(stop), stop?.station, stop?.partner, isInService()]));
  const texts = stop ? headline(stop) : idleHeadline(view);
  ["verb", "station", "detail"].forEach((id, index) => (byId(id).textContent = texts[index]));
  const cargo = stopsLeft().filter(isOnBoard).map(({ task }) => task);
  byId("cargo").textContent = cargo.length ? `Carrying task ${cargo.join(", task ")}` : "";
  byId("later").textContent = `Then: ${later.slice(0, 3).map(({ action, station, partner }) => `${{ load: "pick up at", unload: "deliver to", help: `load ${partner} at` }[action]} ${station}`).join(", ")}`;
  byId("later").hidden = !later.length;
  showScan(stop);
  showButtons(stop);
  drawMap(stationNamed(stop?.station ?? agent.home)?.at);
}

function noteChange(key) {
  if (key === shownStop) return;
  if (shownStop !== null) buzz("news");
  shownStop = key;
  const scan = stored(`scan ${worker}`, null);
  scanned = scan?.stop === key ? scan.code : null; // as after a reload
  if (scanned === null) store(`scan ${worker}`, null);
  byId("reasons").close();
  settle();
}

function settle() {
  settledAt = performance.now() + SETTLING;
  setTimeout(show, SETTLING + 20);
}

function showScan(stop) {
  const scan = byId("scan");
  scan.hidden = !stop || (scanned === null && !site.must_scan);
  if (scan.hidden) return;
  if (scanned === null) Object.assign(scan, { className: "soft", textContent: `Scan the code at ${stop.station}.` });
  else if (isRightShelf(stop)) Object.assign(scan, { className: "right", textContent: "✓ This is the right place." });
  else Object.assign(scan, { className: "error", textContent: `Wrong place: you scanned ${scanned}. Scan the code at ${stop.station}.` });
}

function showButtons(stop) {
  const { agent } = view, isSettled = performance.now() >= settledAt, isUnloading = stop?.action === "unload";
  const canAct = Boolean(stop) && isSettled, last = stored(`last tap ${worker}`, null);
  Object.assign(byId("confirm"), { textContent: stop ? buttonFor(tapAt(stop)) : "Picked", disabled: !canAct || !isOpen(stop) || isScanWanted(stop) });
  byId("confirm").classList.toggle("delivering", isUnloading);
  byId("cannot").disabled = !canAct || isUnloading || isScanWanted(stop);
  byId("decline").disabled = !canAct || isUnloading;
  Object.assign(byId("break"), { textContent: isInService() ? "Break" : "Back to work", disabled: !isSettled || isSuspended(agent) });
  byId("another").disabled = !isOnline || isSuspended(agent);
  // Beside "put it back", Undo would seem to be about the cancellation.
  const isCancelled = last?.body.action === "picked" && taskOf(last.body)?.state === "returning";
  const mayUndo = Boolean(last) && Date.now() - last.madeAt < UNDO_WITHIN && !isCancelled;
  byId("undo").disabled = !mayUndo || !isSettled;
  byId("undoes").textContent = mayUndo ? `your tap at ${last.body.station}` : "";
}

// The way starts at the last tap, and only shows the direction. People are not bound to it.
function drawMap(goal) {
  const { places } = floor, closed = view.closed ?? [], tapped = recentTaps().findLast(({ station, undo }) => station && !undo);
  const here = stationNamed(tapped?.station)?.at ?? view.start ?? view.agent.cell;
  const way = shortestWalk(places, here, goal ?? here, site.skills?.[worker], closed).map((at) => places.centre(at)), target = goal && places.centre(goal);
  const metres = Math.round(way.slice(1).reduce((sum, point, index) => sum + distance(point, way[index]), 0));
  const isCutOff = goal && way.length === 1 && `${here}` !== `${goal}`;
  byId("walk").textContent = isCutOff ? "No open way leads there" : metres ? `${metres} m to walk` : "";
  floor.show([...way, target ?? way[0]], SURROUNDINGS * site.spacing);
  floor.draw({ agents: [{ name: "you", kind: "human", at: way[0], way }], closed: closed.map((at) => places.centre(at)), chosen: "you", target });
}

function send(path, body, { mayBeUndone = false } = {}) {
  const madeAt = outbox.add(path, body);
  store(`last tap ${worker}`, mayBeUndone ? { body, madeAt } : null);
  settle();
  show();
  exchange();
}

function undo() {
  const { body, madeAt } = stored(`last tap ${worker}`, null);
  if (!outbox.withdraw(madeAt)) return send("actions", { ...body, undo: true });
  store(`last tap ${worker}`, null);
  show();
}

// It stays above the next stop until the worker has read it.
function notify(text) {
  store(`notices ${worker}`, [...new Set([...stored(`notices ${worker}`, []), text])].slice(-3));
  buzz("refusal");
}

function onRefusal(item, error) {
  outbox.update(item, { isRefused: true });
  if (stored(`last tap ${worker}`, null)?.madeAt === item.madeAt) store(`last tap ${worker}`, null);
  const what = item.body.undo ? "Undo" : buttonFor(item.body);
  notify(what ? `${what}: ${error.message}` : error.message);
}

async function exchange() {
  if (isSending) return;
  isSending = true;
  try {
    // So that a tap is not tried in vain: one that has never left can still be withdrawn.
    if (!isOnline) await fetch("healthz", { cache: "no-store", signal: AbortSignal.timeout(5000) });
    await outbox.send((path, body) => api(route(path), "POST", body), onRefusal);
    const news = { ...(await api(route("check-in?live=true"), "POST")), cameAt: Date.now() };
    if (news.revision !== site.revision) floor.adopt((site = await api("site")));
    store(`view ${worker}`, (view = news));
    outbox.forgetAnswered();
    isOnline = true;
  } catch (error) {
    isOnline = false;
    if (!isPassing(error)) notify(error.message);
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

function connectButtons() {
  byId("confirm").onclick = () => send("actions", tapAt(stopsLeft()[0]), { mayBeUndone: true });
  byId("decline").onclick = () => send("actions", { task: stopsLeft()[0].task, action: "decline" });
  byId("cannot").onclick = () => byId("reasons").showModal();
  for (const button of byId("reasons").querySelectorAll("[value]")) {
    button.onclick = () => send("actions", { ...tapAt(stopsLeft()[0], "cannot"), reason: button.value }, { mayBeUndone: true });
  }
  byId("undo").onclick = undo;
  byId("break").onclick = () => send("service", { in_service: !isInService() });
  byId("another").onclick = () => offerTasks().catch((error) => notify(error.message));
  byId("read").onclick = () => {
    store(`notices ${worker}`, []);
    show();
  };
  for (const back of document.querySelectorAll("dialog .back")) back.onclick = () => back.closest("dialog").close();
}

function onScan(code) {
  const [stop] = view ? stopsLeft() : [];
  if (!stop) return;
  scanned = code;
  store(`scan ${worker}`, { stop: shownStop, code });
  if (!isRightShelf(stop)) buzz("refusal");
  show();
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
  outbox = new Outbox(worker);
  view = stored(`view ${worker}`, null);
  connectButtons();
  listenForScans(onScan);
  keepScreenOn();
  document.addEventListener("visibilitychange", exchange);
  show();
  repeat(700, exchange);
}

start();
