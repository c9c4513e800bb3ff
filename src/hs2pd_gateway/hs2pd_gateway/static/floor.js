// Draws a site and what moves on it. Points are metres in the map frame; sizes are pixels.
"use strict";

const COLOURS = {
  floor: "#f8fafc", wall: "#cfd6df", lane: "#c3cedb", arrow: "#8b99ab", ink: "#18222f", robot: "#1d5fd1", human: "#c42a7c", bystander: "#7d8896",
  idle: "#7f9fd6", stopped: "#d98200", cargo: "#ffd54d", closed: "#c62f2f", blocked: "#d98200", good: "#17834b",
  station: "#fbe9b7", depot: "#f7b58f", charger: "#a9e2bf", parking: "#c5d8f8", rest: "#e0cdf2",
  slow: "#f09a1a", restricted: "#7a45c9",
  driving: "#1d5fd1", waiting: "#c62f2f", handling: "#f0b429", charging: "#17834b", unused: "#d5dbe3",
};
const LARGEST_UNIT = 110; // pixels from place to place
const LEGIBLE_RADIUS = 12; // an agent is drawn larger than life until it has this
const PERSON_RADIUS = 0.25; // m
const SMALLEST_FONT = 8;
const MOST_LABELS = 60; // beside stations, and beside agents

class Floor {
  constructor(canvas, site) {
    Object.assign(this, { canvas, backdrop: document.createElement("canvas") });
    this.adopt(site);
    const load = (view) => view && element("img", { src: view.image, onload: () => (this.fitted = "") });
    Object.assign(this, { map: load(site.map), speedMask: load(site.speed_mask) });
    this.showAll();
  }

  // Stations, agents and places may change, but the map does not.
  adopt(site) {
    Object.assign(this, { site, places: placesOf(site), radii: new Map(Object.entries(site.radii)), fitted: "" });
    this.footprints = new Map(Object.entries(site.footprints ?? {}));
  }

  static legend(names) {
    return Object.entries(names).map(([key, name]) => {
      const swatch = element("i");
      swatch.style.background = COLOURS[key];
      return element("span", {}, swatch, name);
    });
  }

  showAll() {
    this.show(this.site.bounds, 0.3 * this.site.spacing);
    this.widest = this.view.width;
  }

  // Brings these points into view.
  show(points, margin) {
    const [[left, bottom], [right, top]] = [Math.min, Math.max].map((pick) => [0, 1].map((axis) => pick(...points.map((at) => at[axis]))));
    this.view = { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left + 2 * margin, height: top - bottom + 2 * margin };
  }

  // Wheel to zoom, drag to pan, double click for the whole floor.
  allowZoom() {
    const canvas = this.canvas;
    canvas.ondblclick = () => this.showAll();
    canvas.onwheel = (event) => {
      event.preventDefault();
      const { view } = this, [x, y] = this.pointAt(event);
      const factor = event.deltaY < 0 ? (this.unit < 90 ? 0.8 : 1) : 1.25;
      this.view = { x: x + (view.x - x) * factor, y: y + (view.y - y) * factor, width: view.width * factor, height: view.height * factor };
      if (this.view.width > this.widest) this.showAll();
    };
    canvas.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1 || event.pointerType !== "mouse" || canvas.classList.contains("closing")) return;
      this.view.x -= event.movementX / this.scale;
      this.view.y += event.movementY / this.scale;
    });
  }

  pointAt(event) {
    return [(event.offsetX - this.left) / this.scale, (this.top - event.offsetY) / this.scale];
  }

  pixel([x, y]) {
    return [this.left + x * this.scale, this.top - y * this.scale];
  }

  // scene: { agents: [{ name, kind, at, yaw, way, released, cargo, energy, look }], closed, blocked, waits, target, chosen }
  draw(scene) {
    const context = sharpContext(this.canvas);
    if (!this.canvas.width || !this.canvas.height) return;
    this.fit();
    const { unit } = this, { agents } = scene, chosen = agents.find((agent) => agent.name === scene.chosen);
    context.drawImage(this.backdrop, 0, 0, this.canvas.clientWidth, this.canvas.clientHeight);
    for (const [at, share] of scene.waits ?? []) this.heat(context, at, share);
    for (const at of scene.closed ?? []) this.cross(context, at, COLOURS.closed);
    for (const at of scene.blocked ?? []) this.cross(context, at, COLOURS.blocked);
    Object.assign(context, { lineCap: "round", lineJoin: "round" });
    this.lines(context, agents.map((agent) => agent.way), 0.06 * unit, "#1d5fd13a");
    this.lines(context, agents.map((agent) => agent.way?.slice(0, agent.released)), 0.22 * unit, "#1d5fd14d");
    if (chosen) this.lines(context, [chosen.way], Math.max(2.5, 0.12 * unit), COLOURS[chosen.kind]);
    if (chosen) this.ring(context, chosen.at, Math.max(9, 1.7 * this.radius(chosen)), COLOURS[chosen.kind], 0.09 * unit);
    if (scene.target) this.ring(context, scene.target, Math.max(10, 0.68 * unit), COLOURS.good, 0.09 * unit);
    for (const agent of agents) this.agent(context, agent, agents.length <= MOST_LABELS);
  }

  fit() {
    const { canvas, view, site } = this;
    const fitted = JSON.stringify([canvas.width, canvas.height, view]);
    if (fitted === this.fitted) return;
    this.fitted = fitted;
    this.scale = Math.min(canvas.clientWidth / view.width, canvas.clientHeight / view.height, LARGEST_UNIT / site.spacing);
    this.unit = this.scale * site.spacing;
    this.left = canvas.clientWidth / 2 - view.x * this.scale;
    this.top = canvas.clientHeight / 2 + view.y * this.scale;
    Object.assign(this.backdrop, { width: canvas.width, height: canvas.height });
    const context = this.backdrop.getContext("2d");
    context.scale(canvas.width / canvas.clientWidth, canvas.height / canvas.clientHeight);
    Object.assign(context, { lineCap: "round", lineJoin: "round" });
    this.drawWalls(context);
    this.drawZones(context);
    this.drawLanes(context);
    for (const station of site.stations) this.station(context, station);
    this.nameStations(context);
    this.nameZones(context);
  }

  drawWalls(context) {
    const { site, map } = this;
    context.save();
    context.beginPath();
    context.rect(...this.box(site.bounds));
    Object.assign(context, { fillStyle: COLOURS.floor, strokeStyle: COLOURS.wall }).fill();
    context.stroke();
    context.clip();
    if (map?.naturalWidth) {
      const box = this.box(site.map.bounds);
      Object.assign(context, { imageSmoothingEnabled: box[2] < 3 * map.naturalWidth, imageSmoothingQuality: "high" });
      context.drawImage(map, ...box);
    }
    // Over a map, a grid's blocks only tint what robots keep out of.
    Object.assign(context, { fillStyle: COLOURS.wall, globalAlpha: map ? 0.45 : 1 }).beginPath();
    for (const block of this.places.blocks) context.rect(...this.box(block));
    context.fill();
    context.restore();
  }

  drawZones(context) {
    if (this.speedMask?.naturalWidth) context.drawImage(this.speedMask, ...this.box(this.site.speed_mask.bounds));
    for (const { polygon, needs } of this.site.zones ?? []) {
      const colour = needs.length ? COLOURS.restricted : COLOURS.slow;
      this.lines(context, [[...polygon, polygon[0]]], 1.5, colour);
      Object.assign(context, { fillStyle: `${colour}26` }).fill();
    }
  }

  // In the top left corner of each zone that is wide enough on the screen.
  nameZones(context) {
    context.font = Floor.font(11);
    for (const { polygon, label } of this.site.zones ?? []) {
      const corners = polygon.map((at) => this.pixel(at)), xs = corners.map(([x]) => x);
      const [x, y] = corners.reduce((best, at) => (at[1] < best[1] || (at[1] === best[1] && at[0] < best[0]) ? at : best));
      const wide = context.measureText(label).width;
      if (2 * (Math.max(...xs) - Math.min(...xs)) >= wide) this.label(context, label, [x + wide / 2 + 4, Math.max(0, y) + 10], COLOURS.ink);
    }
  }

  drawLanes(context) {
    const { places, site, unit } = this, size = Math.max(0.18 * unit, Math.min(3.5, 0.5 * unit)) / this.scale;
    this.lines(context, places.lanes, Math.min(4, 0.08 * unit), COLOURS.lane);
    if (unit >= 24) this.lines(context, (site.points ?? []).map((at) => [at, ahead(at, 0, 1e-3)]), Math.min(9, 0.18 * unit), COLOURS.lane);
    const chevron = ({ at, yaw }) => [ahead(at, yaw + 2.1, size), ahead(at, yaw, 0.6 * size), ahead(at, yaw - 2.1, size)];
    if (unit >= 4) this.lines(context, places.arrows.map(chevron), Math.min(2.5, 0.05 * unit), COLOURS.arrow);
  }

  // Lanes may be finer than a station can be seen.
  get stationSide() {
    return Math.max(0.88 * this.unit, this.site.stations.length <= MOST_LABELS ? 9 : 0);
  }

  station(context, { at, entry, role, yaw, needs }) {
    const centre = this.places.centre(at), side = this.stationSide, colour = COLOURS[role ?? "station"];
    Object.assign(context, { fillStyle: colour }).beginPath();
    context.roundRect(...this.pixel(centre).map((middle) => middle - side / 2), side, side, 0.16 * side);
    context.fill();
    if (!this.site.grid) Object.assign(context, { strokeStyle: "#5a4a1c80", lineWidth: 1 }).stroke();
    if (needs?.length) Object.assign(context, { strokeStyle: COLOURS.restricted, lineWidth: 2 }).stroke();
    const stub = (towards) => [[0.45, 0.7].map((far) => ahead(centre, towards, (far * side) / this.scale))];
    context.lineCap = "butt";
    if (entry) this.lines(context, stub(Math.atan2(-SIDES[entry][1], SIDES[entry][0])), 0.34 * side, colour);
    if (yaw !== null) this.lines(context, stub(yaw), 0.08 * side, "#5a4a1c");
  }

  // A name goes on its station if it fits there, or else beside it, where no other name or station is.
  nameStations(context) {
    const { unit, site: { stations } } = this, half = this.stationSide / 2, colour = "#5a4a1c";
    const centres = stations.map(({ at }) => this.pixel(this.places.centre(at)));
    const taken = centres.map(([x, y]) => [x, y, half, half]);
    const isFree = ([x, y, wide, high]) => x >= wide && x + wide <= this.canvas.clientWidth
      && taken.every((other) => Math.abs(x - other[0]) >= wide + other[2] || Math.abs(y - other[1]) >= high + other[3]);
    stations.forEach((station, index) => {
      const [x, y] = centres[index], name = station.needs?.length ? `${station.name} (needs ${station.needs.join(" ")})` : station.name;
      context.font = Floor.font(12);
      const size = Math.min(12, (12 * (2 * half - 3)) / context.measureText(name).width);
      if (size >= SMALLEST_FONT) return this.text(context, name, [x, y], size, colour);
      if (stations.length > MOST_LABELS && unit < 22) return;
      context.font = Floor.font(11);
      const wide = context.measureText(name).width / 2 + 2, high = 7;
      const spot = [[0, 1], [0, -1], [1, 0], [-1, 0], [1, 1], [-1, 1]]
        .map(([right, down]) => [x + right * (half + wide + 1), y + down * (half + high + 1), wide, high])
        .find((box) => y > -unit && y < this.canvas.clientHeight + unit && isFree(box));
      if (spot) this.label(context, name, spot.slice(0, 2), colour);
      if (spot) taken.push(spot);
    });
  }

  // Left, top, width and height, from the lower left and upper right corners.
  box([[left, bottom], [right, top]]) {
    return [...this.pixel([left, top]), (right - left) * this.scale, (top - bottom) * this.scale];
  }

  static font(size) {
    return `600 ${size}px system-ui, sans-serif`;
  }

  text(context, text, pixel, size, colour, most = undefined) {
    Object.assign(context, { font: Floor.font(size), textAlign: "center", textBaseline: "middle", fillStyle: colour });
    context.fillText(text, ...pixel, most);
  }

  label(context, text, pixel, colour) {
    Object.assign(context, { font: Floor.font(11), textAlign: "center", textBaseline: "middle", strokeStyle: COLOURS.floor, lineWidth: 3 });
    context.strokeText(text, ...pixel);
    this.text(context, text, pixel, 11, colour);
  }

  lines(context, ways, width, colour) {
    Object.assign(context, { strokeStyle: colour, lineWidth: Math.max(1, width) });
    context.beginPath();
    for (const way of ways) way?.forEach((at, index) => context[index ? "lineTo" : "moveTo"](...this.pixel(at)));
    context.stroke();
  }

  heat(context, at, share) {
    Object.assign(context, { fillStyle: COLOURS.waiting, globalAlpha: 0.12 + 0.6 * share }).beginPath();
    context.arc(...this.pixel(at), Math.max(3, this.unit * (0.25 + 0.4 * Math.sqrt(share))), 0, 2 * Math.PI);
    context.fill();
    context.globalAlpha = 1;
  }

  cross(context, [x, y], colour) {
    const half = this.site.spacing / 2;
    context.fillStyle = `${colour}33`;
    context.fillRect(...this.box([[x - half, y - half], [x + half, y + half]]));
    const strokes = [half / 2, -half / 2].map((slant) => [[x - half / 2, y - slant], [x + half / 2, y + slant]]);
    this.lines(context, strokes, 0.08 * this.unit, colour);
  }

  ring(context, at, radius, colour, width, share = 1) {
    Object.assign(context, { strokeStyle: colour, lineWidth: Math.max(1.5, width) });
    context.beginPath();
    context.arc(...this.pixel(at), radius, -Math.PI / 2, (2 * share - 0.5) * Math.PI);
    context.stroke();
  }

  radius({ name, kind }) {
    const real = (kind === "robot" ? this.radii.get(name) : PERSON_RADIUS) * this.scale;
    return Math.max(real, Math.min(LEGIBLE_RADIUS, 0.34 * this.unit), this.radii.size <= MOST_LABELS ? 4.5 : 3);
  }

  // A footprint is drawn as it is, with a white tip at its front. A disc gets a nose.
  body(context, { name, kind, at, yaw }, radius) {
    const [x, y] = this.pixel(at), footprint = kind === "robot" && this.footprints.get(name);
    const polar = (turn, far) => [x + far * Math.cos((yaw ?? 0) + turn), y - far * Math.sin((yaw ?? 0) + turn)];
    const polygon = (corners) => corners.forEach((corner, index) => context[index ? "lineTo" : "moveTo"](...corner));
    context.beginPath();
    if (footprint) {
      const scale = radius / this.radii.get(name), front = scale * Math.max(...footprint.map(([ahead]) => ahead));
      polygon(footprint.map(([ahead, left]) => polar(Math.atan2(left, ahead), scale * Math.hypot(ahead, left))));
      context.fill();
      Object.assign(context, { fillStyle: "#fff" }).beginPath();
      polygon([polar(0.2, 0.76 * front), polar(0, 0.95 * front), polar(-0.2, 0.76 * front)]);
    } else {
      context.arc(x, y, radius, 0, 2 * Math.PI);
      if (kind === "robot" && yaw !== undefined) polygon([polar(0.6, 0.95 * radius), polar(0, 1.45 * radius), polar(-0.6, 0.95 * radius)]);
    }
    context.fill();
  }

  agent(context, agent, hasLabel) {
    const { name, kind, at, cargo, energy, look } = agent;
    const [x, y] = this.pixel(at), radius = this.radius(agent), isLarge = radius >= 7;
    context.fillStyle = COLOURS[look ?? kind];
    this.body(context, agent, radius);
    if (isLarge && typeof energy === "number") this.ring(context, at, 1.24 * radius, energy < 0.25 ? COLOURS.closed : COLOURS.good, 0.17 * radius, energy);
    if (isLarge && name.length <= 0.35 * radius + 1) this.text(context, name, [x, y], Math.min(14, 1.06 * radius), "#fff", 1.75 * radius);
    else if (isLarge || hasLabel) this.label(context, name, [x, y - 1.3 * radius - 7], COLOURS[kind]);
    if (cargo) {
      const side = Math.min(18, 0.94 * radius), badge = isLarge ? [x + 0.94 * radius, y - 0.94 * radius] : [x, y];
      context.fillStyle = COLOURS.cargo;
      context.fillRect(...badge.map((centre) => centre - side / 2), side, side);
      if (isLarge) this.text(context, cargo, badge, 0.85 * side, COLOURS.ink);
    }
  }
}
