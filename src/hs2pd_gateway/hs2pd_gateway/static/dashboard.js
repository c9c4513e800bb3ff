"use strict";

const FLEET_PERIOD = 400; // ms
const STALE_AFTER = 3000;
const USES = { driving: "Driving", waiting: "Waiting", handling: "Handling", charging: "Charging", unused: "Idle" };
const OPEN_STATES = ["waiting", "assigned", "loading", "carried"];

let floor, fleet = { agents: [], closed: [], blocked: [], stale: [] };
let heardAt = performance.now(), glide = FLEET_PERIOD, trouble = "", chosen = null, taskLimit = 100;
let activity = { agents: {}, waits: [] };
let painting = null; // { closed, cells, last } while a lane is being drawn
const shownAt = new Map(); // where each agent was drawn when the latest news came

// Agents glide from where they were drawn to where they were last reported.
function placeOf(agent) {
  const share = Math.min(1, (performance.now() - heardAt) / glide);
  return between(shownAt.get(agent.name) ?? agent.position, agent.position, share);
}

const centres = (cells) => cells.map((at) => floor.places.centre(at));

function lookOf(agent) {
  if (agent.kind !== "robot") return agent.kind;
  if (agent.paused || /silent|stale|in the way|blocked|cannot|void|reported/.test(agent.reason)) return "stopped";
  return agent.stops.length ? "robot" : "idle";
}

function drawFloor() {
  const agents = fleet.agents
    .filter((agent) => !agent.removed)
    .map((agent) => ({ ...agent, at: placeOf(agent), cargo: agent.cargo.length }));
  const waits = showsWaits() ? activity.waits.map(({ cell, seconds }) => [floor.places.centre(cell), seconds / activity.waits[0].seconds]) : [];
  floor.draw({ agents, chosen, waits, blocked: centres(fleet.blocked), closed: centres([...fleet.closed, ...(painting?.cells ?? [])]) });
  requestAnimationFrame(drawFloor);
}

function showStaleness() {
  const age = performance.now() - heardAt;
  const silent = fleet.stale.length ? `The ${fleet.stale.join(" and the ")} cannot be heard` : "";
  const cause = age > STALE_AFTER ? `${trouble || "No connection"} (for ${Math.round(age / 1000)} s)` : silent;
  byId("stale").textContent = `${cause}. What you see is out of date.`;
  byId("stale").hidden = !cause;
  document.body.classList.toggle("stale", Boolean(cause));
}

// Only rows whose content has changed are made anew, so that buttons stay under the pointer.
function fillTable(body, contents, makeRow) {
  contents.forEach((content, index) => {
    const key = JSON.stringify(content), old = body.children[index];
    if (old?.key === key) return;
    const row = Object.assign(makeRow(content), { key });
    if (old?.matches(":has(button:active)")) return;
    old ? old.replaceWith(row) : body.append(row);
  });
  while (body.children.length > contents.length) body.lastChild.remove();
}

async function act(path, method, body) {
  try {
    await api(path, method, body);
    await Promise.all([refreshFleet(), refreshTasks()]);
  } catch (error) {
    toast(error.message);
  }
}

const smallButton = (text, onclick) => element("button", { className: "small", onclick }, text);

// In whole per cent, in the order of USES.
function sharesOf(name) {
  const seconds = Object.values(Object.hasOwn(activity.agents, name) ? activity.agents[name] : {});
  const total = seconds.reduce((sum, time) => sum + time, 0);
  return total ? seconds.map((time) => Math.round((100 * time) / total)) : [];
}

function timeBar(shares) {
  const uses = Object.entries(USES), bar = element("span", { className: "shares", role: "img" });
  bar.title = bar.ariaLabel = shares.map((share, index) => `${uses[index][1]} ${share}%`).join(", ");
  shares.forEach((share, index) => Object.assign(bar.appendChild(element("i")).style, { flex: share, background: COLOURS[uses[index][0]] }));
  return bar;
}

function agentRow({ name, kind, mode, energy, shares, now, sent, paused, working, releasable, isChosen }) {
  const path = `agents/${encodeURIComponent(name)}`;
  const buttons = [
    releasable && smallButton("Release", () => release(name, path)),
    kind === "robot" && (sent ? smallButton("Hand back", () => act(`${path}/send`, "POST", { to: "fleet" })) : smallButton("Send", () => askWhereTo(name))),
    kind === "robot" && smallButton(paused ? "Resume" : "Pause", () => act("pause", "POST", { robot: name, paused: !paused })),
    smallButton(working ? "Suspend" : "Restore", () => act(`${path}/service`, "POST", { in_service: !working })),
  ];
  buttons.at(-1).title = working ? "Take out of service" : "Put into service";
  const row = element("tr", { className: isChosen ? "chosen" : "" },
    cell("name", name), cell("", pill(mode)), cell("optional", energy), cell("optional", timeBar(shares)), cell("soft", now), cell("end", ...buttons));
  row.onclick = () => (chosen = name);
  return row;
}

function release(name, path) {
  const dialog = byId("releasing");
  byId("release-title").textContent = `Release ${name}`;
  dialog.returnValue = "";
  dialog.onclose = () => dialog.returnValue && act(`${path}/release`, "POST", { put_back: dialog.returnValue === "put_back" });
  dialog.showModal();
}

function errand({ action, station, task, partner, has_begun: hasBegun }) {
  if (action !== "help") return `to ${station}, to ${action} ${task}`;
  return hasBegun ? `loading ${partner}` : `to ${station}, to load ${partner}`;
}

async function refreshFleet() {
  const news = await api("fleet");
  if (news.revision !== floor.site.revision) showSite(await api("site"));
  for (const agent of fleet.agents) shownAt.set(agent.name, placeOf(agent));
  for (const agent of news.agents) Object.assign(agent, { look: lookOf(agent), way: centres(agent.trajectory) });
  [fleet, glide, heardAt, trouble] = [news, Math.min(1000, performance.now() - heardAt), performance.now(), ""];
  byId("pause").textContent = fleet.paused ? "Resume fleet" : "Pause fleet";
  byId("paused").hidden = !fleet.paused;
  const rows = fleet.agents.map(({ name, kind, mode, energy, reason, stops: [stop], ...agent }) => ({
    name, kind, sent: agent.sent, shares: sharesOf(name),
    mode: agent.paused ? "paused" : mode,
    energy: energy === null ? "–" : `${Math.round(100 * energy)}%`,
    now: agent.on_break ? "on a break" : reason || (stop ? errand(stop) : "idle"),
    paused: agent.paused && !fleet.paused,
    working: agent.in_service && !agent.removed,
    releasable: !agent.removed && (agent.paused || /silent|stale|reported/.test(reason)),
    isChosen: name === chosen,
  }));
  fillTable(byId("agents"), rows, agentRow);
}

function taskRow({ id, way, state, late, why, priority, terms, conflict }) {
  const change = smallButton("Change", () => askForChange({ id, priority, ...terms }));
  const cancel = smallButton("Cancel", () => act(`tasks/${encodeURIComponent(id)}`, "DELETE"));
  return element("tr", {}, cell("name", id), cell("optional way", way), cell("", pill(state), late && " ", late && pill("late"), conflict && " ", conflict && pill("conflict")),
    cell("soft", priority !== 0 && element("b", {}, `Priority ${priority} `), conflict ?? why),
    cell("end", conflict && smallButton("Settle", () => askForFinding(id, conflict)), OPEN_STATES.slice(0, 3).includes(state) && change, OPEN_STATES.includes(state) && cancel));
}

async function refreshTasks() {
  const state = byId("filter").value;
  const page = await api(`tasks?state=${state}&limit=${taskLimit}&newest_first=${state === "finished"}`);
  if (state !== byId("filter").value) return;
  const rows = page.tasks.map(({ id, from, to, state, late, reason, agent, priority, only_agent, conflict }) => (
    { id, state, late, priority, conflict, terms: { to, only_agent }, way: `${from} → ${to ?? "depot"}`, why: reason || (agent ? `by ${agent}` : "") }));
  fillTable(byId("tasks"), rows, taskRow);
  byId("no-tasks").hidden = rows.length > 0;
  byId("more").hidden = page.next === null || taskLimit >= 1000;
}

async function refreshStatistics() {
  const counts = await api("statistics");
  byId("conflicts").hidden = !counts.conflicts;
  byId("conflict-count").textContent = `${counts.conflicts} ${counts.conflicts > 1 ? "tasks have" : "task has"} a conflict: a worker's taps do not fit the record.`;
  byId("open").textContent = counts.open;
  byId("delivered").textContent = counts.delivered;
  byId("late").textContent = counts.late + counts.overdue;
  byId("late").className = counts.late + counts.overdue ? "bad" : "";
  byId("throughput").textContent = `${Math.round(counts.throughput)}/h`;
  byId("service").textContent = duration(counts.mean_service_time);
  const chart = byId("chart"), context = sharpContext(chart);
  const width = chart.clientWidth / counts.recent.length, unit = (chart.clientHeight - 2) / Math.max(1, ...counts.recent);
  for (const [values, colour, least] of [[counts.recent, COLOURS.robot, 1], [counts.recent_late, COLOURS.closed, 0]]) {
    context.fillStyle = colour;
    values.forEach((count, minute) => context.fillRect(minute * width, chart.clientHeight, width - 1, -least - count * unit));
  }
}

function allowClosingLanes() {
  const canvas = byId("floor"), button = byId("close-cells");
  const isOn = () => canvas.classList.contains("closing");
  const has = (cells, [column, row]) => cells.some((at) => at[0] === column && at[1] === row);
  button.onclick = () => {
    button.setAttribute("aria-pressed", canvas.classList.toggle("closing"));
    showHint();
  };
  // A quick hand passes several places between two events.
  const paint = (event) => {
    if (!painting) return;
    const point = floor.pointAt(event), samples = Math.ceil((4 * distance(painting.last, point)) / floor.site.spacing) || 1;
    for (let sample = 1; sample <= samples; sample++) {
      const at = floor.places.under(between(painting.last, point, sample / samples));
      if (!at || has(painting.cells, at)) continue;
      painting.closed ??= !has(fleet.closed, at);
      painting.cells.push(at);
    }
    painting.last = point;
  };
  canvas.onpointerdown = (event) => {
    const point = floor.pointAt(event);
    const near = fleet.agents.find((agent) => distance(placeOf(agent), point) * floor.scale < floor.radius(agent) + 8);
    if (!isOn()) return void (chosen = near?.name ?? null);
    painting = { cells: [], last: point };
    canvas.setPointerCapture(event.pointerId);
    paint(event);
  };
  canvas.onpointermove = paint;
  canvas.onpointerup = () => {
    if (painting?.cells.length) act("cells", "POST", { cells: painting.cells, closed: painting.closed });
    painting = null;
  };
}

async function refreshActivity() {
  activity = await api("activity");
  showHint();
}

const showsWaits = () => byId("show-waits").getAttribute("aria-pressed") === "true";

function showHint() {
  const [worst] = activity.waits;
  const waits = worst ? `Longest: ${duration(worst.seconds)} at ${worst.cell.join(", ")}` : "No robot has waited yet";
  byId("hint").textContent = byId("floor").classList.contains("closing") ? "Drag over places to close or open them" : showsWaits() ? waits : "";
}

function showSite(site) {
  floor ? floor.adopt(site) : (floor = new Floor(byId("floor"), site)).allowZoom();
  offerNames(site);
}

async function exportTasks() {
  const href = URL.createObjectURL(await (await request("tasks.csv")).blob());
  element("a", { href, download: "tasks.csv" }).click();
}

async function start() {
  const note = (error) => (trouble = error instanceof Refusal ? error.message : "");
  setInterval(showStaleness, 250);
  const site = await loadSite(note);
  document.title = `${site.name} · hs2pd`;
  byId("site").textContent = site.name;
  byId("legend").append(...Floor.legend({
    robot: "Robot", idle: "Idle", stopped: "Held up", human: "Worker", cargo: "Cargo",
    depot: "Depot", charger: "Charger", closed: "Closed",
  }));
  byId("uses").append(...Floor.legend(USES));
  showSite(site);
  byId("add").onclick = askForTask;
  byId("show-waits").onclick = () => {
    byId("show-waits").setAttribute("aria-pressed", !showsWaits());
    showHint();
  };
  byId("pause").onclick = () => act("pause", "POST", { paused: !fleet.paused });
  byId("filter").onchange = () => refreshTasks().catch(note);
  byId("show-conflicts").onclick = () => {
    byId("filter").value = "conflict";
    refreshTasks().catch(note);
  };
  byId("more").onclick = () => (taskLimit = Math.min(1000, taskLimit + 200));
  byId("export").onclick = () => exportTasks().catch((error) => toast(error.message));
  allowClosingLanes();
  drawFloor();
  repeat(FLEET_PERIOD, refreshFleet, note);
  repeat(1000, refreshTasks);
  repeat(1000, refreshStatistics);
  repeat(2000, refreshActivity);
}

start();
