"""Gazebo Harmonic as a world. It moves only when it is stepped."""

import cmath
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import count

from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity
from hs2pd_gazebo import installation, models
from hs2pd_gazebo.sdf import document
from hs2pd_gazebo.server import START_WITHIN, Server
from hs2pd_gazebo.world_file import PHYSICS_STEP, world_file
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Body, Site
from hs2pd_sim.wheels import world
from hs2pd_sim.wheels.world import Motion, Stance

STEPS_PER_SCAN = round(world.SCAN_PERIOD / PHYSICS_STEP)
AT_REST = 0.02  # m/s and rad/s


@dataclass
class _Model:
    name: str  # in Gazebo, where not every name of a site would do
    body: Body
    driven: Velocity  # what its wheels do
    is_loaded: bool = False


class GazeboWorld:
    def __init__(self, site: Site, poses: Mapping[str, Pose], seed: int = 0, window: bool = False):
        harmonic = installation.prepare()
        self._server = Server(harmonic, partial(world_file, site, window), seed)
        self._skin, self._numbers, self._steps = harmonic.skin, count(), 0
        self.robots: dict[str, Motion] = {}
        self._models: dict[str, _Model] = {}
        self._actors: dict[str, str] = {}  # by person, the name in Gazebo
        self._stances: dict[str, Stance] = {}
        self.set_robots(site, poses)
        self._wait_for_the_lidars()
        if window:
            self._server.open_window()

    def set_robots(self, site: Site, poses: Mapping[str, Pose]) -> None:
        for name in self.robots.keys() - poses.keys():
            self._server.tell("remove", self._models.pop(name).name)
            del self.robots[name]
        for name, pose in poses.items():
            if name not in self.robots:
                model = _Model(f"robot{next(self._numbers)}", site.robots[name].body, Velocity())
                self._models[name], self.robots[name] = model, Motion(pose)
                self._server.tell(
                    "add", model.name, document(models.robot(model.name, pose, model.body))
                )

    def set_clock(self, now: float) -> None:
        """Gazebo's own clock cannot be set, so the world idles until its scans fall alike."""
        ahead = (round(now / PHYSICS_STEP) - self._steps) % STEPS_PER_SCAN
        self._run(STEPS_PER_SCAN + ahead)

    def show_loads(self, loaded: Collection[str]) -> None:
        for name, model in self._models.items():
            if model.is_loaded != (name in loaded):
                model.is_loaded = name in loaded
                height = models.LOAD_HEIGHT if model.is_loaded else models.AWAY
                self._server.tell("load", model.name, height)

    def step(
        self, seconds: float, commands: Mapping[str, Velocity], people: Mapping[str, Point]
    ) -> None:
        for name in self.robots:
            self._drive(name, commands[name], seconds)
        self._walk(people)
        self._run(max(1, round(seconds / PHYSICS_STEP)))

    def scan(self, robot: str) -> Array | None:
        due = self._steps - self._steps % STEPS_PER_SCAN
        ranges = self._server.ask("scan", self._models[robot].name, (due - 0.5) * PHYSICS_STEP)
        return ranges if len(ranges) else None

    def place(self, robot: str, pose: Pose) -> None:
        model, (at, yaw) = self._models[robot], pose
        self._server.tell("wheels", model.name, 0, 0)
        # Or it would skid on from where it is put down.
        while max(map(abs, self.robots[robot].velocity)) > AT_REST:
            self._run(STEPS_PER_SCAN)
        self._server.tell("place", model.name, at.real, at.imag, yaw)
        self.robots[robot], model.driven = Motion(pose), Velocity()

    def has_lost_its_window(self) -> bool:
        return self._server.has_lost_its_window()

    def close(self) -> None:
        self._server.close()

    def _wait_for_the_lidars(self) -> None:
        """The renderer starts in a thread of its own, and needs the world to run meanwhile."""
        deadline = time.monotonic() + START_WITHIN
        while any(self.scan(name) is None for name in self.robots):
            if time.monotonic() > deadline:
                raise self._server.failure("Gazebo's lidars did not start")
            self._server.check()
            self._run(STEPS_PER_SCAN)
            time.sleep(0.1)

    def _run(self, steps: int) -> None:
        """A velocity is the mean over the steps, as from wheel encoders, since a chassis rocks."""
        self._steps, seconds = self._steps + steps, steps * PHYSICS_STEP
        rows = self._server.ask("step", steps).reshape(-1, 3).tolist()
        for name, (x, y, yaw) in zip(self.robots, rows, strict=True):
            pose = Pose(complex(x, y), yaw)
            moved, turned = self.robots[name].pose.inverse().then(pose)
            forward = (moved * cmath.exp(-0.5j * turned)).real
            self.robots[name] = Motion(pose, Velocity(forward / seconds, turned / seconds))

    def _drive(self, robot: str, command: Velocity, seconds: float) -> None:
        model = self._models[robot]
        wanted = world.accelerate(model.body, model.driven, command, seconds)
        # Wheels that have slipped must not catch up faster than the base can speed up.
        most = max(0.0, self.robots[robot].velocity.forward) + model.body.acceleration * seconds
        model.driven = wanted._replace(forward=min(wanted.forward, most))
        self._server.tell("wheels", model.name, *models.wheel_rates(model.body, model.driven))

    def _walk(self, people: Mapping[str, Point]) -> None:
        """Someone gets an actor when first seen, which is hidden while they are away."""
        self._stances = world.stances(self._stances, people)
        for name in people:
            if name not in self._actors:
                actor = self._actors[name] = f"person{next(self._numbers)}"
                self._server.tell("add", actor, document(models.actor(actor, self._skin)))
        for name, actor in self._actors.items():
            at, yaw, walked = self._stances.get(name, Stance(0j))
            height = models.HIP_HEIGHT if name in people else models.AWAY
            seconds = walked * models.ANIMATION_PER_METRE
            self._server.tell("walk", actor, at.real, at.imag, height, yaw, seconds)
