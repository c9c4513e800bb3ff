"""Gazebo Classic as a world, stepped through the plugin in classic_files/lockstep.cc."""

import cmath
import os
import shutil
import socket
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from hs2pd_fleet_adapter.geometry import Point, Pose, Velocity
from hs2pd_gazebo.classic_sdf import PHYSICS_STEP, classic_world
from hs2pd_gazebo.installation import Classic
from hs2pd_gazebo.models import AWAY, WHEEL_RADIUS, wheel_separation
from hs2pd_planner.errors import InputError
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site
from hs2pd_sim.ros import processes
from hs2pd_sim.wheels import world
from hs2pd_sim.wheels.world import Motion, Stance

STEP, SCAN, PLACE = range(3)  # the first value of a request
START_WITHIN = 300  # s


class ClassicWorld:
    def __init__(
        self,
        site: Site,
        poses: Mapping[str, Pose],
        people: Sequence[str],
        seed: int = 0,
        window: bool = False,
    ):
        if window and "DISPLAY" not in os.environ:
            raise InputError("Gazebo's window needs a display, and DISPLAY is not set")
        gazebo, self._work = Classic.prepare(), Path(tempfile.mkdtemp(prefix="hs2pd-gazebo-"))
        work, self.robots = self._work, {name: Motion(pose) for name, pose in poses.items()}
        self._bodies = {name: site.robots[name].body for name in poses}
        self._people, self._stances = list(people), dict[str, Stance]()
        self._velocities = dict.fromkeys(poses, Velocity())
        shutil.copy(gazebo.plugin, work)
        if (authority := Path(os.environ.get("XAUTHORITY", Path.home() / ".Xauthority"))).is_file():
            shutil.copy(authority, work / "Xauthority")
        (work / "site.world").write_text(classic_world(site, poses, len(people), work / "socket"))
        environment, log = gazebo.environment(work), work / "log"
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(work / "socket"))
            listener.listen()
            server = (
                "gzserver",
                "--verbose",
                "--seed",
                str(seed % 2**31 + 1),
                str(work / "site.world"),
            )
            self._processes = [processes.start(gazebo.command(work, *server), environment, log)]
            self._link = self._accept(listener)
        self._read_poses()
        if window:
            client = gazebo.beside(self._processes[0].pid, "gzclient")
            self._processes.append(processes.start(client, environment, log))

    def step(
        self, seconds: float, commands: Mapping[str, Velocity], people: Mapping[str, Point]
    ) -> None:
        request: list[float] = [STEP, max(1, round(seconds / PHYSICS_STEP))]
        for name, before in self._velocities.items():
            body = self._bodies[name]
            after = world.accelerate(body, before, commands[name], seconds)
            # Wheels that have slipped must not catch up faster than the base can speed up.
            most = max(0.0, self.robots[name].velocity.forward) + body.acceleration * seconds
            self._velocities[name] = after = after._replace(forward=min(after.forward, most))
            apart = after.turn * wheel_separation(body) / 2
            request += [(after.forward + side * apart) / WHEEL_RADIUS for side in (-1, 1)]
        self._stances = world.stances(self._stances, people)
        for name in self._people:
            at, yaw, walked = self._stances.get(name, Stance(0j))
            request += [at.real, at.imag, 0.0 if name in people else AWAY, yaw, walked]
        self._send(request)
        # The mean over the step, as wheel encoders give it: a chassis rocks on its casters.
        for name, pose in zip(self.robots, self._read_poses(), strict=True):
            moved, turned = self.robots[name].pose.inverse().then(pose)
            forward = (moved * cmath.exp(-0.5j * turned)).real
            self.robots[name] = Motion(pose, Velocity(forward / seconds, turned / seconds))

    def scan(self, robot: str) -> Array:
        self._send([SCAN, list(self.robots).index(robot)])
        return self._read(world.BEAMS)

    def place(self, robot: str, pose: Pose) -> None:
        self._send(
            [
                PLACE,
                list(self.robots).index(robot),
                pose.position.real,
                pose.position.imag,
                pose.yaw,
            ]
        )
        self.robots[robot], self._velocities[robot] = Motion(pose), Velocity()

    def close(self) -> None:
        self._link.close()
        processes.end(self._processes)
        shutil.rmtree(self._work, ignore_errors=True)

    def _accept(self, listener: socket.socket) -> socket.socket:
        listener.settimeout(1)
        for _ in range(START_WITHIN):
            try:
                return listener.accept()[0]
            except TimeoutError:
                if self._processes[0].poll() is not None:
                    break
        raise self._failure()

    def _failure(self) -> RuntimeError:
        processes.end(self._processes)
        return RuntimeError(f"Gazebo has ended:\n{(self._work / 'log').read_text()[-2000:]}")

    def _send(self, values: Sequence[float]) -> None:
        try:
            self._link.sendall(np.array(values, float).tobytes())
        except ConnectionError:
            raise self._failure() from None

    def _read(self, count: int) -> Array:
        data = self._link.recv(8 * count, socket.MSG_WAITALL)
        if len(data) < 8 * count:
            raise self._failure()
        return np.frombuffer(data)

    def _read_poses(self) -> list[Pose]:
        rows = self._read(1 + 3 * len(self.robots))[1:].reshape(-1, 3).tolist()
        return [Pose(complex(x, y), yaw) for x, y, yaw in rows]
