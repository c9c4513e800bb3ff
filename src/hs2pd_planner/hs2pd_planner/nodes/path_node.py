"""The traffic planner on ROS."""

import math
from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticStatus
from hs2pd_interfaces import msg

from hs2pd_planner.errors import StorageError
from hs2pd_planner.files.site_file import namespace
from hs2pd_planner.messages import AgentState, Trajectory
from hs2pd_planner.nodes import convert, diagnostics
from hs2pd_planner.nodes.fleet_node import LATEST, FleetNode, run
from hs2pd_planner.nodes.rviz import Rviz
from hs2pd_planner.traffic.stored_holds import StoredHolds
from hs2pd_planner.traffic.traffic import Traffic
from hs2pd_planner.warm_up import warm_up_traffic

TICK = 0.1  # seconds
PLAN_PERIOD = 0.5
REPEAT_PERIOD = 1.0  # an adapter that has just started gets its trajectory within this
RELEASE_AHEAD = 2.5  # seconds of driving, so that a robot need not brake on a free lane
SHOWN_AHEAD = 24  # cells


class PathNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("path_node")
        folder = self.path_parameter("state", "The folder of the released cells; empty for none")
        self._stored = StoredHolds(self.site, folder)
        warm_up_traffic()
        self._traffic = Traffic(self.site, max(3, math.ceil(RELEASE_AHEAD / self.site.step)))
        self._traffic.restore(self._stored.held)
        self._planned_at = self._shown_at = -math.inf
        self._sent: dict[str, tuple[object, float]] = {}
        self._storage_fault = ""
        self._trajectories = {
            name: self.create_publisher(msg.Trajectory, f"/{namespace(name)}/trajectory", 1)
            for name in self.site.robots
        }
        self._status = self.create_publisher(msg.TrafficStatus, "/fleet/traffic", LATEST)
        self._status.publish(msg.TrafficStatus())
        self._rviz = Rviz(self)
        self.subscribe_to_agents(self._on_state)
        self.create_subscription(msg.Assignments, "/fleet/assignments", self._on_orders, LATEST)
        self.create_timer(TICK, self._tick)
        diagnostics.publish_diagnostics(self, self._diagnose)

    def close(self) -> None:
        self._stored.close()

    def _on_state(self, state: AgentState) -> None:
        if state.name in self.site.robots:
            self._traffic.observe(state, self.now())

    def _on_orders(self, message: msg.Assignments) -> None:
        if self._traffic.follow(convert.orders_from(message)):
            self._planned_at = -math.inf

    def _tick(self) -> None:
        now, traffic = self.now(), self._traffic
        if not 0 <= now - self._planned_at < PLAN_PERIOD:
            self._planned_at = now
            traffic.plan(now)
        for name in self.site.robots:
            traffic.release(name, now)
        try:
            # A robot learns of a cell only once that is on disk.
            self._stored.write({name: traffic.held(name) for name in self.site.robots})
        except StorageError as error:
            self._storage_fault = f"no cells are released: {error}"
            self.get_logger().error(self._storage_fault, throttle_duration_sec=10)
            return
        self._storage_fault = ""
        for name in self.site.robots:
            if traffic.has_heard(name):
                self._send(traffic.trajectory(name, now, 0), now)
        if not 0 <= now - self._shown_at < PLAN_PERIOD:
            self._shown_at = now
            shown = [traffic.trajectory(name, now, SHOWN_AHEAD) for name in self.site.robots]
            self._status.publish(msg.TrafficStatus(robots=list(map(convert.traffic_to, shown))))
            self._rviz.draw(shown, self.reports)

    def _send(self, trajectory: Trajectory, now: float) -> None:
        name, stop = trajectory.robot, trajectory.stop
        news = trajectory.cells[-1:], stop and stop[:2], trajectory.recall
        sent, sent_at = self._sent.get(name, (None, now))
        if news != sent or not 0 <= now - sent_at < REPEAT_PERIOD:
            self._sent[name] = news, now
            whole = self._traffic.trajectory(name, now, 2)
            self._trajectories[name].publish(convert.trajectory_to(whole, self.site))

    def _diagnose(self) -> Iterator[DiagnosticStatus]:
        level = diagnostics.ERROR if self._storage_fault else diagnostics.OK
        yield diagnostics.status("traffic", level, self._storage_fault or "releasing cells")
        for name in self.site.robots:
            trajectory = self._traffic.trajectory(name, self.now(), 0)
            level = diagnostics.WARN if trajectory.no_way else diagnostics.OK
            held = [list(cell) for cell in trajectory.cells]
            yield diagnostics.status(
                f"robot {name}", level, trajectory.reason or "driving", held=held
            )


def main() -> None:
    run(PathNode)


if __name__ == "__main__":
    main()
