"""The allocator on ROS. Rounds are solved in a thread, so services are always answered."""

import math
import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from diagnostic_msgs.msg import DiagnosticStatus
from hs2pd_interfaces import msg

from hs2pd_planner.allocator.allocator import Allocator
from hs2pd_planner.allocator.rounds.situation import Decision
from hs2pd_planner.allocator.tasks.archive import Archive
from hs2pd_planner.allocator.tasks.ledger import Entry, Event, Ledger
from hs2pd_planner.errors import StorageError
from hs2pd_planner.messages import Orders
from hs2pd_planner.nodes import convert, diagnostics, wire
from hs2pd_planner.nodes.fleet_node import BURSTS, LATEST, FleetNode, run
from hs2pd_planner.nodes.inbox import Inbox
from hs2pd_planner.nodes.services import Services
from hs2pd_planner.traffic.control import news_period
from hs2pd_planner.warm_up import warm_up_allocation

TICK = 0.1  # seconds
ARCHIVE_PERIODS = 0.5, 10.0  # while much is due, and otherwise
SOLVE_SHARE = 0.5  # of the update period
EXPLAINED = 500  # the oldest tasks without an agent, whose reasons /diagnostics counts


class AllocatorNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("allocator_node")
        ledger = Ledger(self.path_parameter("state", "The folder of the ledger; empty for none"))
        self._allocator = Allocator(self.site, ledger)
        self.adopt(self._allocator.site)
        for note in self._notes():
            self.get_logger().warning(note)
        warm_up_allocation()
        # Each call into ROS or SQLite hands the interpreter to the solver's thread for this long.
        sys.setswitchinterval(0.0003)
        self._solver = ThreadPoolExecutor(1)
        self._round: Future[Decision] | None = None
        self._published: Orders | None = None
        self._changed, self._published_at = True, 0.0
        self._services_offered: Services | None = None
        self._assignments = self.create_publisher(msg.Assignments, "/fleet/assignments", LATEST)
        self._statuses = self.create_publisher(msg.TaskStatus, "/fleet/task_status", BURSTS)
        self._inbox = Inbox(self, self._allocator.observe)
        self.follow(msg.TrafficStatus, "/fleet/traffic", self._on_traffic)
        self._ticks = self.create_timer(TICK, self._tick)
        self.create_wall_timer(1.0, self._repeat)
        self._archive, self._archive_at = Archive(ledger), 0.0
        self.create_wall_timer(ARCHIVE_PERIODS[0], self._archive_some)
        self._starting = self.create_wall_timer(TICK, self._start)
        ledger.listeners.append(self._on_event)
        diagnostics.publish_diagnostics(self, self._diagnose)

    def close(self) -> None:
        self._solver.shutdown()
        self._allocator.ledger.close()

    def _notes(self) -> list[str]:
        """On what was stored, and does not fit the site file as it is now."""
        return [*self.site.notes[len(self.original_site.notes) :], *self._allocator.closures.notes]

    def _start(self) -> None:
        # Simulated time is 0 until the first /clock; a task must not be stamped with that.
        if self.now() > 0:
            self.destroy_timer(self._starting)
            self._services_offered = Services(
                self, self._allocator, self._inbox, self._note_change, self._finish_round
            )
            self._publish()
            open_tasks = len(self._allocator.ledger.open)
            self.get_logger().info(f"accepting tasks; {open_tasks} are open in the ledger")

    def _repeat(self) -> None:
        """A sign of life, however long the period is, or however slow the clock."""
        if self._published and time.monotonic() - self._published_at > 1.0:
            self._publish()

    def _note_change(self, is_urgent: bool) -> None:
        self._changed = True
        if is_urgent:
            self._published_at = -math.inf
        self._publish_news()

    def _tick(self) -> None:
        self._inbox.read()
        now, period = self.now(), self.site.planner.update_period
        if self._round and self._round.done():
            self._finish_round()
        if self._round is None and self._allocator.is_round_due(now):
            try:
                situation = self._allocator.prepare(now)
            except StorageError as error:
                self.get_logger().error(str(error), throttle_duration_sec=10)
            else:
                seconds = SOLVE_SHARE * min(period, 2.0)
                self._round = self._solver.submit(self._allocator.decide, situation, seconds)
        if self._published and self._published.blocked != self._allocator.blocked(now):
            self._changed = True
        self._publish_news()
        # A service gets one request for each spin, so ticks back to back would starve it.
        self._ticks.reset()

    def _finish_round(self) -> None:
        """Waits for the one that is under way, if there is one."""
        if self._round:
            before = self._allocator.routes.planned
            self._allocator.apply(self._round.result(), self.now())
            self._round, self._changed = None, True
            after = self._allocator.routes.planned
            for task in before.keys() | after.keys():
                if before.get(task) != after.get(task):
                    self._publish_status(self._allocator.ledger.open[task])

    def _archive_some(self) -> None:
        if self.site.archive_after and time.monotonic() >= self._archive_at:
            self._archive_at, now = time.monotonic() + ARCHIVE_PERIODS[1], self.now()
            try:
                if self._archive.move(now - self.site.archive_after, now):
                    self._archive_at = 0.0
            except StorageError as error:
                self.get_logger().error(str(error), throttle_duration_sec=600)

    def _publish_news(self) -> None:
        if self._changed and time.monotonic() - self._published_at >= news_period(self.site):
            self._publish()

    def _publish(self) -> None:
        self._changed, self._published = False, self._allocator.orders(self.now())
        self._published_at = time.monotonic()
        self._assignments.publish(convert.orders_to(self._published, self._allocator.site.floor))

    def _on_traffic(self, message: wire.Plain) -> None:
        now = self.now()
        for robot in message.robots:
            if robot.robot in self.site.robots:
                self._allocator.observe_traffic(convert.traffic_from(robot, self.site.floor), now)

    def _on_event(self, event: Event, entry: Entry) -> None:
        if event.type != "returned":  # "cancelled" follows at once
            self._publish_status(entry)

    def _publish_status(self, entry: Entry) -> None:
        if self._services_offered and self._statuses.get_subscription_count():
            self._statuses.publish(self._services_offered.status_of(entry))

    def _diagnose(self) -> Iterator[DiagnosticStatus]:
        allocator, now = self._allocator, self.now()
        fault = allocator.ledger.storage_fault() if self._services_offered else "waiting for /clock"
        level = diagnostics.ERROR if fault else diagnostics.OK
        yield diagnostics.status("ledger", level, fault or "accepting tasks")
        notes = self._notes()
        level = diagnostics.WARN if notes else diagnostics.OK
        yield diagnostics.status("site", level, "; ".join(notes) or "all that is stored fits it")
        entries = allocator.ledger.open
        unplanned = [
            entry for task, entry in entries.items() if task not in allocator.routes.planned
        ]
        reasons = Counter(allocator.status(entry, now)[2] for entry in unplanned[:EXPLAINED])
        late = sum(entry.state == "waiting" and entry.closes < now for entry in entries.values())
        summary = f"{len(entries)} open, {len(unplanned)} without an agent, {late} late"
        level = diagnostics.WARN if late else diagnostics.OK
        yield diagnostics.status("tasks", level, summary, **dict(reasons.most_common(20)))
        first, _ = allocator.ledger.page("conflict", 0, 20, newest_first=False)
        conflicts = [f"task {entry.task.id}: {entry.conflict}" for entry in first]
        level = diagnostics.WARN if conflicts else diagnostics.OK
        yield diagnostics.status("conflicts", level, "; ".join(conflicts) or "none")
        for name in self.site.agents:
            assignment, still = (
                allocator.assignment(name, now),
                allocator.roster.why_still(name, now),
            )
            level = diagnostics.WARN if still else diagnostics.OK
            values = {"energy": f"{assignment.energy:.2f}", "cargo": ", ".join(assignment.cargo)}
            yield diagnostics.status(
                f"agent {name}", level, assignment.reason or assignment.mode, **values
            )


def main() -> None:
    run(AllocatorNode)


if __name__ == "__main__":
    main()
