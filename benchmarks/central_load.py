"""The two central nodes under load: a burst of submissions, and ever larger fleets in real time.

python -m hs2pd_bringup.prepared python -m benchmarks.central_load DATA [ROBOTS...]

This process plays all the robots, at the level of messages, on the same two cores.
"""

import itertools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from hs2pd_interfaces import msg

from benchmarks.cases import drawn
from benchmarks.table import print_table
from harness.live import LiveFleet, cpu_seconds
from hs2pd_planner.nodes import convert
from hs2pd_planner.nodes.fleet_node import BURSTS, take
from hs2pd_planner.task import Task

SECONDS = 30
IN_FLIGHT = 20


class Puppet:
    """Crosses a released cell each second, and serves its stops at once."""

    def __init__(self, fleet, listener, name):
        self._fleet, self._name = fleet, name
        self._trajectories = listener.create_subscription(
            msg.Trajectory, f"/{name}/trajectory", print, 1
        )
        self._held = [convert.point_to(fleet.site.robots[name].cell, fleet.site.grid)]
        self._recall, self._stop = 0, None
        self._moved_at = self._reported_at = self._heard_at = 0.0
        self.gaps, self.confirmations = [], []

    def step(self, now, states):
        if trajectory := take(self._trajectories):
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
            states.publish(
                msg.AgentState(
                    name=self._name, position=self._held[0], held=self._held, recall=self._recall
                )
            )


class Stage:
    def __init__(self, fleet):
        # A node that is never spun: polling its subscriptions costs far less.
        listener = type(fleet.node)("puppets", context=fleet.node.context)
        self._fleet, self._stepped_at = fleet, 0.0
        self._states = listener.create_publisher(msg.AgentState, "/fleet/agent_states", BURSTS)
        self.puppets = [Puppet(fleet, listener, name) for name in fleet.site.robots]

    def play(self, until):
        while not until():
            if (now := time.monotonic()) - self._stepped_at >= 0.1:
                self._stepped_at = now
                for puppet in self.puppets:
                    puppet.step(now, self._states)
            self._fleet.spin(0.02)

    def play_for(self, seconds):
        end = time.monotonic() + seconds
        self.play(lambda: time.monotonic() > end)

    def submit(self, tasks, in_flight):
        """Gives the seconds that each acknowledgement took."""
        client, waits = self._fleet.service("submit_task"), []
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


def staged(data, robots, tasks, act):
    case = drawn(data / "movingai/warehouse-20-40-10-2-2.map", robots, tasks, 1e9, 400)
    listed = [task | {"id": str(task["id"])} for task in case.tasks]
    with tempfile.TemporaryDirectory() as folder, LiveFleet(case, Path(folder), sim=None) as fleet:
        fleet.submit(listed[0])
        stage = Stage(fleet)
        stage.play(lambda: all(puppet.gaps for puppet in stage.puppets))
        return act(stage, listed, fleet)


def burst(data, in_flight):
    def act(stage, tasks, fleet):
        stage.submit(tasks[:500], IN_FLIGHT)
        stage.play_for(2)
        stage.play(lambda: time.time() % 5 < 0.3)  # a long solve has just begun
        started, waits = time.monotonic(), 1000 * np.array(stage.submit(tasks[500:], in_flight))
        figures = np.median(waits), np.percentile(waits, 99), 1000 * (time.monotonic() - started)
        return in_flight, *map(round, figures)

    return staged(data, 50, 1500, act)


def capacity(data, robots):
    def act(stage, tasks, fleet):
        stage.submit(tasks, IN_FLIGHT)
        stage.play_for(5)
        for puppet in stage.puppets:
            puppet.gaps, puppet.confirmations = [], []
        processes = list(fleet.supervisor.processes.values())
        before = list(map(cpu_seconds, processes))
        stage.play_for(SECONDS)
        cores = [
            f"{(cpu_seconds(p) - used) / SECONDS:.0%}"
            for p, used in zip(processes, before, strict=True)
        ]
        gap = np.percentile([gap for puppet in stage.puppets for gap in puppet.gaps], 99)
        answer = np.percentile([c for puppet in stage.puppets for c in puppet.confirmations], 99)
        return (
            robots,
            *cores,
            f"{gap:.2f}",
            f"{answer:.2f}",
            "yes" if gap < 2 and answer < 1 else "no",
        )

    return staged(data, robots, 2 * robots, act)


if __name__ == "__main__":
    folder, sizes = Path(sys.argv[1]), list(map(int, sys.argv[2:])) or [200, 400, 600]
    header = ["Requests in flight", "Median (ms)", "p99 (ms)", "All 1,000 (ms)"]
    print_table(header, (burst(folder, in_flight) for in_flight in (IN_FLIGHT, 1000)))
    header = [
        "Robots",
        "Allocator's CPU",
        "Path node's CPU",
        "Trajectory gap p99 (s)",
        "Confirmation p99 (s)",
        "Keeps up",
    ]
    print_table(header, (capacity(folder, robots) for robots in sizes))
