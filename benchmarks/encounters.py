"""A robot at full speed meets a person who takes no notice of it, and is set to walk into it.

python -m benchmarks.encounters [COUNT] [flat]

The adapter's own logic drives the robot in Gazebo. Its commands arrive a tick late.
"""

import cmath
import math
import random
import sys
from collections import defaultdict
from contextlib import closing

import numpy as np

from benchmarks.table import print_table
from hs2pd_fleet_adapter.geometry import Pose, Velocity
from hs2pd_fleet_adapter.robot import Robot, Trajectory
from hs2pd_fleet_adapter.scan import read_scan
from hs2pd_fleet_adapter.settings import Settings
from hs2pd_gazebo.classic_world import ClassicWorld
from hs2pd_planner.grid import Grid
from hs2pd_planner.site import Site
from hs2pd_sim.flat_world import FlatWorld
from hs2pd_sim.truth import MOVING
from hs2pd_sim.walls import Walls
from hs2pd_sim.world import BEAMS, PERSON_RADIUS, ROBOT_RADIUS

TICK = 0.05
KINDS = ("crossing", "head-on", "from behind a rack", "standing")
OPEN = ["." * 13] * 11
RACKS = ["." * 13, *["." + "####." + "#" * 6 + "."] * 3, "." * 13]
SITE = Site("encounters", Grid(OPEN + RACKS), {}, {})
OPEN_LANE, RACK_LANE, MEETING_X = 10.5, 0.5, 5.5
START = Pose(1.5 + OPEN_LANE * 1j, 0.0)
AT_MEETING = 4.6  # s after which a robot that does not stop is there
STOPPING_TIME = 0.8  # s: 0.3 to react and 0.5 to brake, in which the robot covers 0.55 m


def encounter(seed):
    """Its kind, the lane's y, and the person's position by time."""
    rng = random.Random(seed)
    kind, speed = KINDS[seed % len(KINDS)], rng.choice([1.6, rng.uniform(0.5, 1.6)])
    lane = RACK_LANE if kind == "from behind a rack" else OPEN_LANE
    meeting, when = complex(MEETING_X, lane), AT_MEETING + rng.uniform(-0.2, 0.2)
    if kind == "crossing":
        heading = rng.choice([-1, 1]) * rng.uniform(0.35, 0.8) * math.pi
        return kind, lane, lambda t: meeting + cmath.rect(speed, heading) * (t - when)
    if kind == "from behind a rack":
        # They stop in the lane, or they would be gone before the robot came.
        meeting, when = meeting + rng.uniform(-0.35, 0.2), when - rng.uniform(0, 1.5)
        return kind, lane, lambda t: meeting + 1j * min(3.0, speed * max(0.0, when - t))
    meeting += 1j * rng.uniform(-0.25, 0.25)
    return kind, lane, lambda t: meeting - (speed if kind == "head-on" else 0) * (t - when)


def meet(world, seed, blind):
    """The kind, when the person came into view, the least gap while moving, and when it ended."""
    kind, lane, person = encounter(seed)
    world.place("r", Pose(complex(START.position.real, lane), 0.0))
    robot, command, least = Robot(Settings(), lambda *_: None), Velocity(), math.inf
    seen_at, decided = None, Velocity()
    for tick in range(round((AT_MEETING + 1) / TICK)):
        now = tick * TICK
        world.step(TICK, {"r": command}, {"p": person(now)})
        body = world.robots["r"]
        gap = abs(body.pose.position - person(now)) - ROBOT_RADIUS - PERSON_RADIUS
        if abs(body.velocity.forward) > MOVING:
            least = min(least, gap)
        if gap < 0:
            break
        if tick % 2 == 0:
            ranges = np.full(BEAMS, np.inf) if blind else world.scan("r")
            robot.guard.see_scan(read_scan(ranges, -math.pi, math.tau / BEAMS, 0.1, 10, now), now)
        if seen_at is None and _is_in_view(body.pose.position, person(now)):
            seen_at = now
        robot.localiser.see_odometry(body.pose, now, now)
        robot.speed = body.velocity.forward
        robot.receive(Trajectory([complex(x + 0.5, lane) for x in range(13)]))
        command, decided = decided, robot.command(now, TICK)
    return kind, seen_at, least, now


def _is_in_view(robot, person):
    points = (robot + share * (person - robot) for share in np.linspace(0, 1, 60))
    return all(SITE.grid.is_floor(SITE.grid.cell_at((at.real, at.imag))) for at in points)


def run(world, count, on_too_sudden=lambda seed: None):
    """By kind: for each encounter that left time to stop, the least gaps with and without lidar."""
    gaps, seed = defaultdict(list), 0
    while sum(map(len, gaps.values())) < count:
        if len(gaps[encounter(seed)[0]]) < count / len(KINDS):
            kind, seen_at, blind_gap, contact_at = meet(world, seed, blind=True)
            if seen_at is not None and contact_at - seen_at >= STOPPING_TIME:
                gaps[kind].append((meet(world, seed, blind=False)[2], blind_gap))
            else:
                on_too_sudden(seed)
        seed += 1
    return gaps


def make_world(flat):
    poses = {"r": START}
    return FlatWorld(Walls.of(SITE.grid), poses) if flat else ClassicWorld(SITE, poses, ["p"])


if __name__ == "__main__":
    with closing(make_world("flat" in sys.argv)) as chosen:
        too_sudden = []
        found = run(chosen, int(sys.argv[1]) if sys.argv[1:] else 200, too_sudden.append)
        contacts = sum(meet(chosen, seed, blind=False)[2] < 0 for seed in too_sudden)
    print_table(
        [
            "Kind",
            "Encounters",
            "Contacts while moving",
            "Least gap while moving (m)",
            "Contacts without lidar",
        ],
        (
            [
                kind,
                len(pairs),
                sum(gap < 0 for gap, _ in pairs),
                f"{min(pairs)[0]:.2f}",
                sum(b < 0 for _, b in pairs),
            ]
            for kind, pairs in found.items()
        ),
    )
    print(f"Too sudden to count: {len(too_sudden)}, with {contacts} contacts while moving.")
