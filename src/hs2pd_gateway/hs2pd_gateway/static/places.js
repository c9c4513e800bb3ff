// Where a site's places are, and which are next to each other. A cell is a place's name; points are in metres.
"use strict";

const SIDES = { north: [0, -1], east: [1, 0], south: [0, 1], west: [-1, 0] };
const ARROWS = { "^": Math.PI / 2, ">": 0, v: -Math.PI / 2, "<": Math.PI };

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const between = (a, b, share) => [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])];
const ahead = ([x, y], yaw, far) => [x + far * Math.cos(yaw), y + far * Math.sin(yaw)];

// Both kinds have `centre`, `under` and `neighbours`, and for drawing `blocks`, `lanes` and `arrows`.
const placesOf = (site) => (site.grid ? new GridPlaces(site) : new LanePlaces(site));

class GridPlaces {
  constructor(site) {
    this.site = site;
    this.bays = new Map(site.stations.filter(({ entry }) => entry).map(({ at, entry }) => [`${at}`, SIDES[entry]]));
    this.thinWalls = new Set(site.thin_walls.flatMap(([a, b]) => [`${a},${b}`, `${b},${a}`]));
    const marked = (pattern, make) => site.grid.flatMap((marks, row) => [...marks.matchAll(pattern)].map((run) => make(run[0], run.index, row)));
    const block = (run, column, row) => [this.centre([column - 0.5, row + 0.5]), this.centre([column + run.length - 0.5, row - 0.5])];
    this.blocks = marked(/[#@T]+/g, block);
    this.arrows = marked(/[<>^v]/g, (mark, column, row) => ({ at: this.centre([column, row]), yaw: ARROWS[mark] }));
    this.lanes = [];
  }

  centre([column, row]) {
    const { origin, cell_size: size, grid } = this.site;
    return [origin[0] + (column + 0.5) * size, origin[1] + (grid.length - row - 0.5) * size];
  }

  under([x, y]) {
    const { origin, cell_size: size, grid } = this.site;
    const at = [Math.floor((x - origin[0]) / size), grid.length - 1 - Math.floor((y - origin[1]) / size)];
    return this.isFloor(at) ? at : null;
  }

  // For a person, who may walk against one-way lanes.
  neighbours(at) {
    const opens = (from, right, down) => `${this.bays.get(`${from}`) ?? [right, down]}` === `${[right, down]}`;
    return Object.values(SIDES).flatMap(([right, down]) => {
      const onward = [at[0] + right, at[1] + down];
      const isOpen = this.isFloor(onward) && opens(at, right, down) && opens(onward, -right, -down);
      return isOpen && !this.thinWalls.has(`${at},${onward}`) ? [onward] : [];
    });
  }

  isFloor([column, row]) {
    return !"#@T".includes(this.site.grid[row]?.[column] ?? "#");
  }
}

class LanePlaces {
  constructor(site) {
    const { places, points, moves } = site;
    Object.assign(this, { site, blocks: [], lanes: [], beside: places.map(() => []) });
    this.numbers = new Map(places.map((at, number) => [`${at}`, number]));
    // A curve has many short moves, so a patch of floor gets one arrow for each direction.
    const arrows = new Map(), patch = 2 * site.spacing;
    moves.forEach((exits, from) => exits.forEach((to) => {
      const [a, b] = [points[from], points[to]], isOneWay = !moves[to].includes(from);
      if (!isOneWay && from > to) return;
      const at = between(a, b, 0.5), yaw = Math.atan2(b[1] - a[1], b[0] - a[0]);
      if (isOneWay) arrows.set(`${at.map((value) => Math.floor(value / patch))},${Math.round(yaw / (Math.PI / 2)) & 3}`, { at, yaw });
      this.lanes.push([a, b]);
      this.beside[from].push(places[to]);
      this.beside[to].push(places[from]);
    }));
    this.arrows = [...arrows.values()];
  }

  // A name that the site does not have, as in a phone's old copy, still tells its centimetres.
  centre(at) {
    return this.site.points[this.numbers.get(`${at}`)] ?? [at[0] / 100, at[1] / 100];
  }

  under(point) {
    const { places, points, spacing } = this.site;
    const nearest = points.reduce((best, each, number) => (distance(each, point) < distance(points[best], point) ? number : best), 0);
    return distance(points[nearest], point) <= spacing ? places[nearest] : null;
  }

  neighbours(at) {
    return this.beside[this.numbers.get(`${at}`)] ?? [];
  }
}

// By counting the polygon's sides that lie to the right of the point.
function isInside([x, y], polygon) {
  const crosses = ([ax, ay], [bx, by]) => ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay);
  return polygon.filter((corner, index) => crosses(corner, polygon.at(index - 1))).length % 2 === 1;
}

// The cells of a shortest walk for someone with these skills, round closed cells; only the first if there is none.
function shortestWalk(places, from, to, skills = [], closed = []) {
  const isClosed = new Set(closed.map(String).filter((at) => at !== `${from}`));
  const barred = (places.site.zones ?? []).filter(({ needs, polygon }) => needs.some((skill) => !skills.includes(skill)) && !isInside(places.centre(from), polygon));
  const best = new Map([[`${to}`, { at: to, length: 0 }]]);
  for (const queue = [...best.values()]; queue.length;) {
    const next = queue.shift();
    if (next.length >= best.get(`${from}`)?.length) continue;
    for (const at of places.neighbours(next.at)) {
      if (isClosed.has(`${at}`) || barred.some(({ polygon }) => isInside(places.centre(at), polygon))) continue;
      const length = next.length + distance(places.centre(at), places.centre(next.at));
      if (length > best.get(`${at}`)?.length - 1e-6) continue;
      best.set(`${at}`, { at, length, next });
      queue.push(best.get(`${at}`));
    }
  }
  const way = [from];
  for (let step = best.get(`${from}`)?.next; step; step = step.next) way.push(step.at);
  return way;
}
