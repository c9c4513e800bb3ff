"""A large fleet on the real central nodes. One process plays all robots, as messages alone."""

import itertools
import os
import tempfile
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from hs2pd_interfaces import msg

from benchmarks.cases import drawn
from harness.live import LiveFleet
from hs2pd_bringup.environment.isolation import isolated
from hs2pd_bringup.environment.transport import udp_only
from hs2pd_planner.nodes import convert, wire
from hs2pd_planner.nodes.fleet_node import BURSTS
from hs2pd_planner.nodes.inbox import Polled
from hs2pd_planner.task import Task

IN_FLIGHT = 20


class Puppet:
    """Crosses a released cell each second, and serves its stops at once."""

    def __init__(self, fleet, listener, name):
        self._fleet, self._name = fleet, name
        self._trajectories = Polled(listener, msg.Trajectory, f"/{name}/trajectory", 1)
        self._held = [(*fleet.site.floor.centre(fleet.site.robots[name].start), 0.0)]
        self._recall, self._stop = 0, None
        self._moved_at = self._reported_at = self._heard_at = 0.0
        self.gaps, self.confirmations = [], []

    def step(self, now, states):
        if data := self._trajectories.take():
            trajectory = wire.decode(msg.Trajectory, data)
            self.gaps += [now - self._heard_at] if self._heard_at else []
            released, self._heard_at = trajectory.waypoints[: trajectory.released], now
            if trajectory.recall:
                self._held, self._recall = self._held[:1], trajectory.recall
            elif self._held[0] in released:
                self._held = released[released.index(self._held[0]) :]
            self._stop = next(iter(trajectory.stop), None)
        if len(self._held) > 1 and now - self._moved_at >= 1:
            self._held, self._moved_at, self._reported_at = self._held[1:], now, 0.0
        if len(self._held) == 1 and self._stop:
            client = self._fleet.service("confirm_stop")
            request = client.srv_type.Request(
                agent=self._name, task=self._stop.task, action=self._stop.action
            )
            client.call_async(request).add_done_callback(
                lambda _: self.confirmations.append(time.monotonic() - now)
            )
            self._stop = None
        if now - self._reported_at >= 0.5:
            self._reported_at = now
            state = wire.plain(msg.AgentState)(
                name=self._name, position=self._held[0], held=self._held, recall=self._recall
            )
            states.publish(wire.encode(msg.AgentState, state))


class Stage:
    def __init__(self, fleet):
        # A node that is never spun: polling its subscriptions costs far less.
        listener = type(fleet.node)("puppets", context=fleet.node.context)
        self.fleet, self._stepped_at = fleet, 0.0
        self._states = listener.create_publisher(msg.AgentState, "/fleet/agent_states", BURSTS)
        self.puppets = [Puppet(fleet, listener, name) for name in fleet.site.robots]

    def play(self, until):
        while not until():
            if (now := time.monotonic()) - self._stepped_at >= 0.1:
                self._stepped_at = now
                for puppet in self.puppets:
                    puppet.step(now, self._states)
            self.fleet.spin(0.02)

    def play_for(self, seconds):
        end = time.monotonic() + seconds
        self.play(lambda: time.monotonic() > end)

    def submit(self, tasks, in_flight=IN_FLIGHT):
        """Gives the seconds that each acknowledgement took."""
        client, waits = self.fleet.service("submit_task"), []
        requests = iter(
            [client.srv_type.Request(task=convert.task_to(Task.model_validate(t))) for t in tasks]
        )

        def send(count):
            for request in itertools.islice(requests, count):
                asked = time.monotonic()
                client.call_async(request).add_done_callback(
                    lambda answer, at=asked: note(answer, at)
                )

        def note(answer, asked):
            assert answer.result().outcome.accepted
            waits.append(time.monotonic() - asked)
            send(1)

        send(in_flight)
        self.play(lambda: len(waits) == len(tasks))
        return waits


@cache
def _adopt_transport():
    """That of real adapters. With the default one, all puppets would share one small buffer."""
    os.environ.update(local := isolated())
    os.environ.update(transport := udp_only(os.environ))
    return local | transport


@contextmanager
def staged(data, robots, tasks, **options):
    """Gives the stage once every robot is heard, and the tasks to submit."""
    case = drawn(data / "movingai/warehouse-20-40-10-2-2.map", robots, tasks, 1e9, 400)
    listed = [task | {"id": str(task["id"])} for task in case.tasks]
    with (
        tempfile.TemporaryDirectory() as folder,
        LiveFleet(case, Path(folder), sim=None, environment=_adopt_transport(), **options) as fleet,
    ):
        fleet.submit(listed[0])
        stage = Stage(fleet)
        stage.play(lambda: all(puppet.gaps for puppet in stage.puppets))
        yield stage, listed
