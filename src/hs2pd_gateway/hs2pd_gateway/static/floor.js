// Draws a site and what moves on it. Places are [column, row], and may lie between cells.
"use strict";

const COLOURS = {
  floor: "#f8fafc", wall: "#cfd6df", ink: "#18222f", robot: "#1d5fd1", human: "#c42a7c", bystander: "#7d8896",
  idle: "#7f9fd6", stopped: "#d98200", cargo: "#ffd54d", closed: "#c62f2f", blocked: "#d98200", good: "#17834b",
  station: "#fbe9b7", depot: "#f7b58f", charger: "#a9e2bf", parking: "#c5d8f8", rest: "#e0cdf2",
};
const SIDES = { north: [0, -1], east: [1, 0], south: [0, 1], west: [-1, 0] };
const ARROWS = { "^": "↑", ">": "→", v: "↓", "<": "←" };

class Floor {
  constructor(canvas, site) {
    Object.assign(this, { canvas, site, columns: site.grid[0].length, rows: site.grid.length, fitted: "" });
    this.backdrop = document.createElement("canvas");
    this.showAll();
  }

  static legend(names) {
    return Object.entries(names).map(([key, name]) => {
      const swatch = element("i");
      swatch.style.background = COLOURS[key];
      return element("span", {}, swatch, name);
    });
  }

  showAll() {
    this.show([0, 0], [this.columns - 1, this.rows - 1]);
  }

  // Brings these corners into view.
  show([left, top], [right, bottom]) {
    this.view = { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left + 1.6, height: bottom - top + 1.6 };
  }

  // Wheel to zoom, drag to pan, double click for the whole floor.
  allowZoom() {
    const canvas = this.canvas;
    canvas.ondblclick = () => this.showAll();
    canvas.onwheel = (event) => {
      event.preventDefault();
      const { view } = this, [x, y] = this.placeAt(event);
      const factor = event.deltaY < 0 ? (this.scale < 90 ? 0.8 : 1) : 1.25;
      this.view = { x: x + (view.x - x) * factor, y: y + (view.y - y) * factor, width: view.width * factor, height: view.height * factor };
      if (this.view.width > this.columns + 2) this.showAll();
    };
    canvas.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1 || event.pointerType !== "mouse" || canvas.classList.contains("closing")) return;
      this.view.x -= event.movementX / this.scale;
      this.view.y -= event.movementY / this.scale;
    });
  }

  fromMetres([x, y]) {
    const { origin, cell_size: size } = this.site;
    return [(x - origin[0]) / size - 0.5, this.rows - (y - origin[1]) / size - 0.5];
  }

  placeAt(event) {
    return [(event.offsetX - this.left) / this.scale, (event.offsetY - this.top) / this.scale];
  }

  isFloor([column, row]) {
    return !"#@T".includes(this.site.grid[row]?.[column] ?? "#");
  }

  // scene: { agents: [{ name, kind, at, yaw, trajectory, released, cargo, energy, look }], closed, blocked, target, chosen }
  draw(scene) {
    const context = sharpContext(this.canvas);
    if (!this.canvas.width || !this.canvas.height) return;
    this.fit();
    context.drawImage(this.backdrop, 0, 0, this.canvas.clientWidth, this.canvas.clientHeight);
    for (const at of scene.closed ?? []) this.cross(context, at, COLOURS.closed);
    for (const at of scene.blocked ?? []) this.cross(context, at, COLOURS.blocked);
    Object.assign(context, { lineCap: "round", lineJoin: "round" });
    this.lines(context, scene.agents.map((agent) => agent.trajectory), 0.06, "#1d5fd13a");
    this.lines(context, scene.agents.map((agent) => agent.trajectory?.slice(0, agent.released)), 0.22, "#1d5fd14d");
    const chosen = scene.agents.find((agent) => agent.name === scene.chosen);
    if (chosen) this.lines(context, [chosen.trajectory], 0.12, COLOURS[chosen.kind]);
    if (chosen) this.ring(context, chosen.at, 0.62, COLOURS[chosen.kind]);
    if (scene.target) this.ring(context, scene.target, 0.68, COLOURS.good);
    for (const agent of scene.agents) this.agent(context, agent);
  }

  pixel([column, row]) {
    return [this.left + column * this.scale, this.top + row * this.scale];
  }

  fit() {
    const { canvas, view } = this;
    const fitted = JSON.stringify([canvas.width, canvas.height, view]);
    if (fitted === this.fitted) return;
    this.fitted = fitted;
    this.scale = Math.min(canvas.clientWidth / view.width, canvas.clientHeight / view.height, 110);
    this.left = canvas.clientWidth / 2 - view.x * this.scale;
    this.top = canvas.clientHeight / 2 - view.y * this.scale;
    Object.assign(this.backdrop, { width: canvas.width, height: canvas.height });
    const context = this.backdrop.getContext("2d");
    context.scale(canvas.width / canvas.clientWidth, canvas.height / canvas.clientHeight);
    this.drawSite(context);
  }

  drawSite(context) {
    const { scale } = this;
    context.fillStyle = COLOURS.floor;
    context.fillRect(...this.pixel([-0.5, -0.5]), this.columns * scale, this.rows * scale);
    context.fillStyle = context.strokeStyle = COLOURS.wall;
    context.strokeRect(...this.pixel([-0.5, -0.5]), this.columns * scale, this.rows * scale);
    this.site.grid.forEach((marks, row) => {
      context.fillStyle = COLOURS.wall;
      for (const run of marks.matchAll(/[#@T]+/g)) {
        context.fillRect(...this.pixel([run.index - 0.5, row - 0.5]), run[0].length * scale, scale + 0.6);
      }
      for (const arrow of marks.matchAll(/[<>^v]/g)) this.text(context, ARROWS[arrow[0]], [arrow.index, row], 0.55 * scale, "#9aa6b5");
    });
    for (const { name, at, entry, role } of this.site.stations) {
      context.fillStyle = COLOURS[role ?? "station"];
      context.beginPath();
      context.roundRect(...this.pixel([at[0] - 0.44, at[1] - 0.44]), 0.88 * scale, 0.88 * scale, 0.14 * scale);
      context.fill();
      if (entry) {
        const [right, down] = SIDES[entry];
        this.lines(context, [[0.44, 0.62].map((far) => [at[0] + far * right, at[1] + far * down])], 0.3, context.fillStyle);
      }
      if (scale >= 22) this.text(context, name, at, Math.min(12, 0.3 * scale, Math.max(9, (1.5 * scale) / name.length)), "#5a4a1c", 1.35 * scale);
    }
  }

  text(context, text, at, size, colour, most = undefined) {
    Object.assign(context, { font: `600 ${size}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle", fillStyle: colour });
    context.fillText(text, ...this.pixel(at), most);
  }

  lines(context, ways, width, colour) {
    Object.assign(context, { strokeStyle: colour, lineWidth: Math.max(1, width * this.scale) });
    context.beginPath();
    for (const way of ways) way?.forEach((at, index) => context[index ? "lineTo" : "moveTo"](...this.pixel(at)));
    context.stroke();
  }

  cross(context, [column, row], colour) {
    context.fillStyle = `${colour}33`;
    context.fillRect(...this.pixel([column - 0.5, row - 0.5]), this.scale, this.scale);
    const strokes = [0.25, -0.25].map((slant) => [[column - 0.25, row - slant], [column + 0.25, row + slant]]);
    this.lines(context, strokes, 0.08, colour);
  }

  ring(context, at, radius, colour, share = 1, width = 0.09) {
    Object.assign(context, { strokeStyle: colour, lineWidth: Math.max(1.5, width * this.scale) });
    context.beginPath();
    context.arc(...this.pixel(at), Math.max(radius * this.scale, 14 * radius), -Math.PI / 2, (2 * share - 0.5) * Math.PI);
    context.stroke();
  }

  agent(context, { name, kind, at, yaw, cargo, energy, look }) {
    const [x, y] = this.pixel(at), radius = Math.max(3, 0.34 * this.scale), isLarge = this.scale >= 20;
    context.fillStyle = COLOURS[look ?? kind];
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    if (kind === "robot" && yaw !== undefined) {
      const corner = (turn, far) => [x + far * radius * Math.cos(yaw + turn), y - far * radius * Math.sin(yaw + turn)];
      context.moveTo(...corner(0.6, 0.95));
      context.lineTo(...corner(0, 1.45));
      context.lineTo(...corner(-0.6, 0.95));
    }
    context.fill();
    if (isLarge && typeof energy === "number") this.ring(context, at, 0.42, energy < 0.25 ? COLOURS.closed : COLOURS.good, energy, 0.06);
    if (isLarge) this.text(context, name, at, Math.min(14, 0.36 * this.scale), "#fff", 1.75 * radius);
    if (cargo) {
      const side = Math.max(3, 0.32 * this.scale), badge = isLarge ? [at[0] + 0.32, at[1] - 0.32] : at;
      context.fillStyle = COLOURS.cargo;
      context.fillRect(...this.pixel(badge).map((centre) => centre - side / 2), side, side);
      if (isLarge) this.text(context, cargo, badge, 0.85 * side, COLOURS.ink);
    }
  }
}
