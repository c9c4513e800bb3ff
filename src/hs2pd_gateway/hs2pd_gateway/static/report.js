"use strict";

const run = JSON.parse(byId("run").textContent);
const LABEL_WIDTH = 64, AXIS_HEIGHT = 22, MOST_ROWS = 2000;
const floor = new Floor(byId("floor"), run.site);
const seconds = (step) => `${Number((step * run.step).toFixed(1))} s`;
let step = 0, playing = false, lastFrame = 0;

// Gives each agent its track, and its count of goods at every step.
function unpack() {
  const byName = new Map(run.agents.map((agent) => [agent.name, agent]));
  for (const agent of run.agents) Object.assign(agent, { loads: new Int16Array(run.steps + 1), events: [] });
  for (const event of run.events) {
    const change = { picked: 1, delivered: -1, returned: -1 }[event.type], agent = byName.get(event.agent);
    if (!change || !agent) continue;
    agent.events.push(event);
    for (let later = event.t; later <= run.steps; later++) agent.loads[later] += change;
  }
  for (const agent of run.agents) {
    const exact = new Set(agent.events.map(({ t }) => t));
    agent.track = agent.poses ? new PoseTrack(agent.poses) : new Track(floor.places, agent.visits, run.moves, exact);
  }
}

function drawFloor() {
  const agents = run.agents.flatMap(({ name, kind, track, loads }) => {
    const way = track.wayFrom(step, kind === "robot" ? 11 : 0);
    const yaw = way && floor.footprints.has(name) ? track.yawAt(step) ?? run.site.start_yaws[name] : undefined;
    return way ? [{ name, kind, at: way[0], yaw, way: kind === "robot" ? way : [], released: 2, cargo: loads[Math.floor(step)] }] : [];
  });
  floor.draw({ agents });
}

const rows = run.agents.filter(({ kind }) => kind !== "bystander");
const rowHeight = rows.length > 100 ? 12 : rows.length > 10 ? 18 : 34;
const timeline = byId("timeline"), bars = document.createElement("canvas");
const stepWidth = () => (timeline.clientWidth - LABEL_WIDTH - 40) / Math.max(1, run.steps);
const across = (at) => LABEL_WIDTH + at * stepWidth();

function drawBars() {
  const context = sharpContext(timeline), width = stepWidth();
  const interval = [1, 2, 5].flatMap((n) => [1, 10, 100, 1e3, 1e4, 1e5].map((power) => n * power))
    .sort((a, b) => a - b).find((length) => (length / run.step) * width > 55);
  Object.assign(context, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
  for (let time = 0; time / run.step <= run.steps; time += interval) {
    context.fillStyle = "#5b6878";
    context.fillText(`${time} s`, across(time / run.step) - 4, 12);
    context.fillStyle = "#e6eaf0";
    context.fillRect(across(time / run.step), AXIS_HEIGHT, 1, timeline.clientHeight);
  }
  rows.forEach(({ name, track, loads, events }, index) => {
    const top = AXIS_HEIGHT + index * rowHeight, height = 0.5 * rowHeight;
    context.fillStyle = COLOURS.ink;
    context.fillText(name, 12, top + rowHeight / 2, LABEL_WIDTH - 18);
    const colourAt = (at) => loads[at] ? COLOURS.cargo : track.movesAt(at, Boolean(run.site.grid)) ? COLOURS.idle : COLOURS.wall;
    for (let from = 0, to = 1; from < run.steps; to++) {
      if (to < run.steps && colourAt(to) === colourAt(from)) continue;
      context.fillStyle = colourAt(from);
      context.fillRect(LABEL_WIDTH + from * width, top + height / 2, (to - from) * width, height);
      from = to;
    }
    for (const { t, type } of events) {
      context.fillStyle = type === "picked" ? COLOURS.ink : COLOURS.good;
      context.fillRect(LABEL_WIDTH + t * width - 1, top + (type === "picked" ? 0.1 : 0.4) * rowHeight, 2, 0.5 * rowHeight);
    }
  });
  Object.assign(bars, { width: timeline.width, height: timeline.height }).getContext("2d").drawImage(timeline, 0, 0);
}

function show() {
  byId("time").value = step;
  byId("clock").textContent = seconds(Math.floor(step));
  byId("play").textContent = playing ? "Pause" : "Play";
  drawFloor();
  const context = sharpContext(timeline);
  context.drawImage(bars, 0, 0, timeline.clientWidth, timeline.clientHeight);
  context.fillStyle = COLOURS.closed;
  context.fillRect(across(step) - 1, AXIS_HEIGHT, 2, timeline.clientHeight);
}

function goTo(wanted) {
  step = Math.max(0, Math.min(run.steps, wanted));
  playing &&= step < run.steps;
  show();
}

function frame(now) {
  if (playing) goTo(step + ((now - lastFrame) / 1000) * byId("speed").value / run.step);
  else drawFloor();
  lastFrame = now;
  requestAnimationFrame(frame);
}

function listFigures() {
  const { figures } = run, unit = run.site.grid ? "Cells" : "Moves";
  const tiles = {
    Delivered: `${figures.delivered} of ${figures.tasks}`, Late: figures.late, "Last delivery": duration(figures.makespan),
    "Mean service time": duration(figures.mean_service_time),
    [`${unit} driven`]: figures.robot_steps, [`${unit} walked`]: figures.human_steps,
  };
  byId("tiles").append(...Object.entries(tiles).map(([name, value]) => element("div", { className: "tile" }, name, element("b", {}, `${value}`))));
  const left = Object.entries(figures.left_over), tasks = new Map(left.map(([id, reason]) => [id, { state: "waiting", reason }]));
  Object.assign(byId("left-over"), { hidden: !left.length, textContent: `${left.length} left over; the table says why` });
  for (const { task, type, agent, t } of run.events) {
    const facts = type === "picked" ? { picked: seconds(t) } : { state: type, ended: seconds(t) };
    tasks.set(task, { ...tasks.get(task), ...facts, agent });
  }
  byId("tasks").append(...[...tasks].slice(0, MOST_ROWS).map(([id, task]) => element("tr", {},
    cell("name", id), cell("", pill(task.state)), cell("", task.agent ?? ""), cell("", task.picked ?? ""), cell("", task.ended ?? task.reason))));
}

unpack();
listFigures();
byId("site").textContent = run.site.name;
byId("legend").append(...Floor.legend({ robot: "Robot", human: "Worker", bystander: "Bystander", cargo: "Cargo", depot: "Depot", charger: "Charger" }));
byId("timeline-legend").append(...Floor.legend({ idle: "Moving empty", cargo: "Carrying", wall: "Standing", ink: "Picked", good: "Unloaded" }));
timeline.style.height = `${AXIS_HEIGHT + rows.length * rowHeight + 6}px`;
timeline.onclick = (event) => goTo((event.offsetX - LABEL_WIDTH) / stepWidth());
Object.assign(byId("time"), { max: run.steps, oninput: () => goTo(Number(byId("time").value)) });
byId("play").onclick = () => {
  playing = !playing;
  goTo(playing && step >= run.steps ? 0 : step);
};
floor.allowZoom();
new ResizeObserver(() => {
  drawBars();
  show();
}).observe(timeline);
requestAnimationFrame(frame);
