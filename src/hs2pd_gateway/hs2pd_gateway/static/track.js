// Where an agent of a replay is at any moment, from its place or its pose at each step.
"use strict";

class Track {
  // `moves` are the run's kinds of move. At the steps in `exact`, the agent is right on its place.
  constructor(places, visits, moves, exact) {
    // All the points that it passes and the metres to each; by step, its cell and the point that it has reached.
    Object.assign(this, { points: [], along: [], cells: [], reached: [], metres: [] });
    for (const visit of visits) {
      let { at, from: step } = visit;
      this.points.push(places.centre(at));
      this.along.push(this.along.at(-1) ?? 0);
      this.note(step, at);
      for (const move of visit.moves) {
        for (const change of moves[move]) {
          at = [at[0] + change[0], at[1] + change[1]];
          this.points.push(places.centre(at));
          this.along.push(this.along.at(-1) + distance(this.points.at(-2), this.points.at(-1)));
        }
        this.note(++step, at);
      }
      this.smooth(visit.from, step, exact);
    }
  }

  // On lanes a move may last several steps.
  movesAt(step, isGrid) {
    const progress = isGrid ? this.cells : this.metres;
    return progress[step] !== progress[step + 1];
  }

  note(step, at) {
    [this.cells[step], this.reached[step], this.metres[step]] = [at, this.points.length - 1, this.along.at(-1)];
  }

  // A steady agent passes two places in one step and none in the next. This evens that out, along its way.
  smooth(first, last, exact) {
    const sampled = (step) => this.along[this.reached[step]];
    for (let step = first + 1; step < last; step++) {
      if (!exact.has(step)) this.metres[step] += (sampled(step - 1) - 2 * sampled(step) + sampled(step + 1)) / 4;
    }
  }

  metresAt(time) {
    const { metres } = this, step = Math.floor(time);
    return metres[step] + (time - step) * ((metres[step + 1] ?? metres[step]) - metres[step]);
  }

  // A trace has no yaws, so a robot is taken to face the way that it drives, or last drove.
  yawAt(time) {
    const { points, along } = this, far = this.metresAt(time);
    if (!far) return undefined;
    let index = this.reached[Math.floor(time)];
    while (index > 0 && along[index] >= far - 1e-9) index--;
    while (along[index + 1] < far - 1e-9) index++;
    return Math.atan2(points[index + 1][1] - points[index][1], points[index + 1][0] - points[index][0]);
  }

  // The agent's point, and then those that it passes in the next steps. Null while it is away.
  wayFrom(time, steps) {
    const { points, along, reached } = this, step = Math.floor(time);
    if (!this.cells[step]) return null;
    const far = this.metresAt(time);
    let index = reached[step];
    while (along[index] > far + 1e-9) index--;
    while (along[index + 1] < far - 1e-9) index++;
    const share = (far - along[index]) / (along[index + 1] - along[index]);
    const here = Number.isFinite(share) ? between(points[index], points[index + 1], share) : points[index];
    return [here, ...points.slice(index + 1, (reached[step + steps] ?? points.length) + 1)];
  }
}

// For a robot on wheels. Each pose is x, y and yaw.
class PoseTrack {
  constructor(poses) {
    this.poses = poses;
  }

  around(time) {
    const step = Math.floor(time);
    return [this.poses[step], this.poses[step + 1] ?? this.poses[step], time - step];
  }

  movesAt(step) {
    return distance(...this.around(step).slice(0, 2)) > 0.01;
  }

  yawAt(time) {
    const [from, to, share] = this.around(time), turn = to[2] - from[2];
    return from[2] + share * Math.atan2(Math.sin(turn), Math.cos(turn));
  }

  wayFrom(time, steps) {
    const next = Math.floor(time) + 1;
    return [between(...this.around(time)), ...this.poses.slice(next, next + steps).map(([x, y]) => [x, y])];
  }
}
