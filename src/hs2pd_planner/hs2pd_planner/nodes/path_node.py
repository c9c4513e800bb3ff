"""The traffic planner on ROS."""

import math
from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticStatus
from hs2pd_interfaces import msg
from nav_msgs.msg import OccupancyGrid
from rclpy.publisher import Publisher

from hs2pd_planner.errors import StorageError
from hs2pd_planner.nodes import convert, diagnostics, wire
from hs2pd_planner.nodes.fleet_node import LATEST, FleetNode, run
from hs2pd_planner.nodes.inbox import Inbox
from hs2pd_planner.nodes.rviz import Rviz
from hs2pd_planner.site import namespace
from hs2pd_planner.traffic.control import EARLY, PLAN_PERIOD, TICK, TrafficControl, news_period
from hs2pd_planner.traffic.holds.stored import StoredHolds
from hs2pd_planner.warm_up import warm_up_traffic

SHOWN_AHEAD = 24  # places


class PathNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("path_node")
        folder = self.path_parameter("state", "The folder of the released places; empty for none")
        self._stored = StoredHolds(self.site, folder)
        warm_up_traffic()
        self._shown_at, self._storage_fault = -math.inf, ""
        self._trajectories: dict[str, Publisher] = {}
        self._noted: set[str] = set()
        self._set_up()
        self.site_listeners.append(self._on_site)
        self._status = self.create_publisher(msg.TrafficStatus, "/fleet/traffic", LATEST)
        self._status.publish(msg.TrafficStatus())
        walls = convert.map_to(self.site.walls.unmasked)
        self.create_publisher(OccupancyGrid, "/fleet/walls", LATEST).publish(walls)
        self._people = self.create_publisher(msg.People, "/fleet/people", 1)
        if self.site.people == "tracked":
            self.create_timer(PLAN_PERIOD, self._tell_of_people)
        self._rviz = Rviz(self)
        self._inbox = Inbox(self, lambda state, now: self._control.observe(state, now))
        self.follow(msg.Assignments, "/fleet/assignments", self._on_orders)
        # Ticking and showing go over all robots, so a large fleet does them less often.
        self._show_period = max(PLAN_PERIOD, 2 * news_period(self.site))
        self._tick_period = max(TICK, news_period(self.site) / 2)
        self.create_timer(self._tick_period, self._tick)
        diagnostics.publish_diagnostics(self, self._diagnose)

    def close(self) -> None:
        self._stored.close()

    def _set_up(self) -> None:
        self._control = TrafficControl(self.site, self._stored)
        self._traffic = self._control.traffic
        for note in sorted(set(self._control.notes) - self._noted):
            self.get_logger().warning(note)
        self._noted.update(self._control.notes)
        for name in self.site.robots.keys() - self._trajectories.keys():
            topic = f"/{namespace(name)}/trajectory"
            self._trajectories[name] = self.create_publisher(msg.Trajectory, topic, 1)

    def _on_site(self) -> None:
        """As after a restart, robots keep what is stored. A new one holds nothing yet."""
        file = self.original_site.robots
        self._stored.keep_only(self.site.robots, fresh=self.site.robots.keys() - file.keys())
        self._set_up()

    def _on_orders(self, message: wire.Plain) -> None:
        self._control.follow(convert.orders_from(message, self.site.floor))
        if news_period(self.site) < TICK:  # a robot may be waiting to hear of its next stop
            self._tick()

    def _tick(self) -> None:
        self._inbox.read()
        now, traffic = self.now(), self._traffic
        try:
            due = self._control.tick(now)
        except StorageError as error:
            self._storage_fault = f"no places are released: {error}"
            self.get_logger().error(self._storage_fault, throttle_duration_sec=10)
            return
        self._storage_fault = ""
        for told in due:
            self._trajectories[told.robot].publish(convert.trajectory_to(told, self.site))
        if not 0 <= now - self._shown_at < self._show_period - EARLY:
            self._shown_at = now
            shown = [traffic.trajectory(name, now, SHOWN_AHEAD) for name in self.site.robots]
            self._status.publish(convert.traffic_to(shown, self.site.floor))
            self._rviz.draw(shown, self._inbox.latest)

    def _tell_of_people(self) -> None:
        # A worker's report may have waited for a tick before it was read.
        people = self._control.whereabouts(self.now() + self._tick_period)
        self._people.publish(convert.people_to(people))

    def _diagnose(self) -> Iterator[DiagnosticStatus]:
        level = diagnostics.ERROR if self._storage_fault else diagnostics.OK
        yield diagnostics.status("traffic", level, self._storage_fault or "releasing places")
        for name in self.site.robots:
            trajectory = self._traffic.trajectory(name, self.now(), 0)
            report = self._inbox.latest.get(name) or wire.plain(msg.AgentState)()
            level = diagnostics.WARN if trajectory.no_way or report.warning else diagnostics.OK
            driving = f"slowed by {report.slowed_by}" if report.slowed_by else "driving"
            text = "; ".join(filter(None, [trajectory.reason or driving, report.warning]))
            held = [list(self.site.floor.names[place]) for place in trajectory.places]
            yield diagnostics.status(f"robot {name}", level, text, held=held)


def main() -> None:
    run(PathNode)


if __name__ == "__main__":
    main()
