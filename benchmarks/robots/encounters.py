"""A robot at full speed meets a person who does not look. Every encounter counts.

python -m benchmarks.robots.encounters [COUNT] [gazebo] [--keep FOLDER]

The adapter's own logic drives the robot, and its commands arrive a tick late. One encounter in
four is repeated as a control under `people: none`, which leaves out the rule for unseen people.
`--keep` writes the site and the true poses of all encounters but the controls, for any referee.
"""

import argparse
import cmath
import json
import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import cache
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.table import print_table
from harness import wheel_referee
from harness.case import Case, box
from hs2pd_fleet_adapter.chassis import Chassis
from hs2pd_fleet_adapter.fleet.messages import Facing, Trajectory
from hs2pd_fleet_adapter.geometry import Pose, Velocity
from hs2pd_gazebo.gazebo_world import GazeboWorld
from hs2pd_sim.wheels.flat_world import FlatWorld
from hs2pd_sim.wheels.onboard import Onboard, walls_of
from hs2pd_sim.wheels.scene import SCAN_EVERY, Scene
from hs2pd_sim.wheels.truth import true_poses
from hs2pd_sim.wheels.world import FARTHEST

KINDS = "crossing", "head-on", "standing", "out of a cross aisle", "out of a gap in a rack"
MANNERS = "forwards", "forwards", "backwards", "turns", "curves", "curves"
# Radius and cell size. Each robot has 0.1 to 0.3 m on either side.
SIZES = (0.2, 1.0), (0.3, 1.0), (0.4, 1.0), (0.5, 1.2)
SPEEDS = 1.5, 1.0, 1.5, 0.6
COLUMNS, MEETING = 12, 5
OPEN = ["." * COLUMNS] * 9
LANE = ["." * COLUMNS]
AISLE = ["#####..#####"] * 3
GAP = ["#####.######"] * 3
FLOOR = [*OPEN, "#" * COLUMNS, *AISLE, *LANE, *AISLE, "#" * COLUMNS, *GAP, *LANE, *GAP]
ROWS = dict(zip(KINDS, (4, 4, 4, 13, 21), strict=True))
LONGEST = 600  # ticks
STRIDE, OFF_WALLS = 0.6, 0.08  # m; a point so near to a person, and so far from walls, is a leg


class Encounter(NamedTuple):
    kind: str
    size: tuple[float, float]
    speed: float
    is_long: bool
    noisy: bool
    sets_off_at: float  # the robot's x at which the person starts to walk
    place: Callable[[float], complex]  # by the seconds since then
    lasts: float


class Outcome(NamedTuple):
    kind: str
    noisy: bool
    speed: float  # at which the robot met the person
    control: float  # likewise
    shins: list[tuple[float, float]]  # in Gazebo, by scan: see `shin_gap`


@cache
def case_of(size, speed, is_long):
    robot = {"at": [0, ROWS["crossing"]], "capacity": 1, "speed": speed}
    # Towards people, a footprint counts as its circle.
    robot |= {"footprint": box(1.76 * size[0], 0.95 * size[0])} if is_long else {"radius": size[0]}
    site = {"grid": "\n".join(FLOOR), "cell_size": size[1], "stations": {}, "robots": {"r": robot}}
    case = Case(site, [])
    return case, case.read()[0]


def encounter(seed):
    rng, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    size, speed, noisy = rng.choice(SIZES), rng.choice(SPEEDS), seed // len(KINDS) % 2 == 1
    pace, cell = rng.choice([1.6, rng.uniform(0.5, 1.6)]), size[1]
    meeting = complex(*case_of(size, speed, False)[1].grid.centre((MEETING, ROWS[kind])))
    if kind in KINDS[3:]:
        # They wait out of sight, anywhere that their body fits, and cross or stop in the lane.
        width = cell * (2 if kind == KINDS[3] else 1)
        meeting += rng.uniform(0.25, width - 0.25) - cell / 2
        heading, before = rng.choice([1j, -1j]), cell / 2 + rng.uniform(0.3, 2.0)
        after = rng.choice([2.0, rng.uniform(-0.3, 0.3)])
        # From a robot that is far off when they reach its lane, to one that is past it.
        sets_off_at = meeting.real - rng.uniform(-0.5, min(4.5, 1.5 + speed * before / pace))
    else:
        meeting += 1j * rng.uniform(-1, 1) * (size[0] + 0.2)
        angle = rng.choice([-1, 1]) * rng.uniform(0.2, 0.85) * math.pi
        heading = cmath.exp(1j * angle) if kind == "crossing" else -1
        before = 0.0 if kind == "standing" else min(4.0, pace * 4.0 / speed)
        after = 0.0 if kind == "standing" else 3.5
        sets_off_at = meeting.real - speed * before / pace + rng.uniform(-0.7, 0.7)

    def place(seconds):
        return meeting + heading * min(after, pace * seconds - before)

    lasts = (before + after) / pace + (1.5 if after < 1 else 0)
    return Encounter(kind, size, speed, rng.random() < 0.4, noisy, sets_off_at, place, lasts)


def way_of(site, kind, rng):
    """The robot's trajectory, and its yaw at the start. In reverse too it goes at full speed."""
    robot, cell = site.robots["r"], site.floor.spacing
    manner, side = rng.choice(MANNERS), rng.choice([-1, 1])
    cells = [(column, ROWS[kind]) for column in range(COLUMNS)]
    if manner in ("turns", "curves"):
        cells[MEETING:] = [(MEETING, ROWS[kind] + side * row) for row in range(4)]
    places = [complex(*site.grid.centre(each)) for each in cells]
    footprint = tuple(complex(*corner) for corner in robot.body.footprint)
    body = Chassis(*robot.body.as_stated(), footprint)
    told = Trajectory(places, cell, robot.speed, body=body, people=site.people, rounding=cell / 2)
    if manner == "backwards":
        facings = [Facing(may_turn=False)] * len(places)
        return told._replace(facings=facings, max_reverse_speed=robot.speed), math.pi
    if manner == "curves":
        # In the open the arc leads through the meeting. Between racks it is as wide as fits.
        is_open = kind in KINDS[:3]
        radius = (
            rng.uniform(0.8, 3.0)
            if is_open
            else cell / 2 + 2 * max(0, cell / 2 - body.radius - 0.24)
        )
        turns = np.exp(-1j * side * np.linspace(0, math.pi / 2, 2 + int(radius / 0.25)))
        centre = places[MEETING] - radius * (1 + 1j * side)
        arc = centre + 1j * side * radius * turns
        if is_open:
            arc += places[MEETING].real - arc[len(arc) // 4].real
        line = [places[0], *arc.tolist(), complex(arc[-1].real, places[-1].imag - side * cell / 4)]
        told = told._replace(released=[places[0], line[-1]], line=line, passes=[0, len(line) - 1])
    return told, 0.0


def meet(world, site, seed, on_scan=lambda person: None):
    """The lines of the true poses."""
    kind, *_, noisy, sets_off_at, place, lasts = encounter(seed)
    told, yaw = way_of(site, kind, random.Random(f"manner {seed}"))
    world.place("r", Pose(told.released[0], yaw))
    scene = Scene(site, world, seed=seed, noisy=noisy)
    robot = Onboard(site, "r", walls_of(site), lambda *_: None, noisy)
    commands, lines, walked, stood = [Velocity()] * 2, [], 0.0, 0.0
    while walked <= lasts and stood < 2 and len(lines) < LONGEST:
        pose, velocity = world.robots["r"]
        if walked or pose.position.real >= sets_off_at:
            walked += 0.05
        elif pose.position.real > 1 and abs(velocity.forward) < 0.01:
            stood += 0.05  # it has stopped short of someone who stands in its way
        scene.step({"r": commands.pop(0)}, {"p": place(walked)})
        commands.append(robot.command(scene.readings().get("r"), scene.time))
        if scene.ticks % SCAN_EVERY == 0:
            on_scan(place(walked))
        if scene.ticks % 20 == 6:
            robot.robot.receive(told)
        lines.append(true_poses(scene.time, world.robots, {"p": place(walked)}))
    return lines


def closing_speed(lines, size):
    """The robot's highest speed towards the person while their bodies met."""
    return max(wheel_referee.meetings(lines, {"r": {"radius": size[0]}}).values(), default=0.0)


def shin_gap(world, site, person):
    """From the robot's circle to the nearest leg that it sees, and its speed towards that."""
    (here, yaw), velocity = world.robots["r"]
    ranges = world.scan("r")
    bearings = np.exp(1j * np.linspace(-math.pi, math.pi, len(ranges), endpoint=False))
    points = here + ranges.clip(0, FARTHEST) * bearings * cmath.exp(1j * yaw)
    is_free = site.walls.clearance(np.column_stack([points.real, points.imag])) > OFF_WALLS
    to_legs = np.where(is_free & (abs(points - person) < STRIDE), ranges, math.inf)
    nearest = to_legs.argmin()
    gap = to_legs[nearest] - site.robots["r"].body.radius
    return gap, velocity.forward * bearings[nearest].real


def run_group(seeds, gazebo=False, keep=None):
    """The outcome of each encounter of one robot."""

    def on_scan(person):
        if gazebo:
            shins.append(shin_gap(world, site, person))

    _, size, speed, is_long, *_ = encounter(seeds[0])
    (case, site), poses = case_of(size, speed, is_long), {"r": Pose(0.5 + 0.5j, 0.0)}
    results = []
    with closing((GazeboWorld if gazebo else FlatWorld)(site, poses)) as world:
        for seed in seeds:
            shins, (kind, _, _, _, noisy, *_) = [], encounter(seed)
            lines = meet(world, site, seed, on_scan)
            control = meet(world, replace(site, people="none"), seed) if seed % 40 < 10 else []
            speeds = closing_speed(lines, size), closing_speed(control, size)
            results.append(Outcome(kind, noisy, *speeds, shins))
            if keep:
                site_file = case.write(keep / str(seed))[0]
                text = "".join(json.dumps(line) + "\n" for line in lines)
                site_file.with_name("poses.jsonl").write_text(text)
    return results


def groups(count):
    by_robot = defaultdict(list)
    for seed in range(count):
        by_robot[encounter(seed)[1:4]].append(seed)
    return list(by_robot.values())


def rows(results):
    counts = defaultdict(Counter)
    for kind, noisy, speed, control, _ in results:
        tally = counts[KINDS.index(kind), noisy]
        tally["all"] += 1
        tally["hits"] += speed > wheel_referee.HIT
        tally["touches"] += wheel_referee.TOUCH < speed <= wheel_referee.HIT
        tally["fastest"] = max(tally["fastest"], round(speed, 2))
        tally["control"] += control > wheel_referee.HIT
    for (kind, noisy), tally in sorted(counts.items()):
        figures = (tally[name] for name in ("all", "hits", "touches", "fastest", "control"))
        yield KINDS[kind], "noisy" if noisy else "exact", *figures


def shin_rows(results):
    for speed in wheel_referee.HIT, wheel_referee.TOUCH:
        gaps = [
            min((gap for gap, closing in each.shins if closing > speed), default=math.inf)
            for each in results
        ]
        yield speed, f"{min(gaps):.2f}", sum(gap < 0 for gap in gaps)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("count", type=int, nargs="?", default=10_000)
    parser.add_argument("world", nargs="?", choices=["flat", "gazebo"], default="flat")
    parser.add_argument("--keep", type=Path)
    given = parser.parse_args()
    with Pool() as pool:
        jobs = [(seeds, given.world == "gazebo", given.keep) for seeds in groups(given.count)]
        found = [result for group in pool.starmap(run_group, jobs, 1) for result in group]
    header = ["Kind", "Sensors", "Encounters", "Hits", "Touches", "Fastest meeting (m/s)"]
    print_table([*header, "Hits of the control, in a quarter as many"], rows(found))
    if given.world == "gazebo":
        header = ["Towards a shin at over (m/s)", "Least gap (m)", "Encounters with no gap"]
        print_table(header, shin_rows(found))
