"""All of a site's VDA 5050 robots on ROS. To the fleet, each looks like an adapter."""

import math
import time
from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticStatus
from hs2pd_interfaces import msg, srv
from rclpy.serialization import deserialize_message

from hs2pd_fleet_adapter.fleet.messages import Report, read_trajectory
from hs2pd_fleet_adapter.geometry import Point
from hs2pd_fleet_adapter.ros.stop_client import StopClient
from hs2pd_planner.errors import StorageError
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.nodes import convert, diagnostics, wire
from hs2pd_planner.nodes.fleet_node import BURSTS, FleetNode, run
from hs2pd_planner.nodes.inbox import Polled
from hs2pd_planner.site import namespace
from hs2pd_vda5050.broker import Address, Broker
from hs2pd_vda5050.drive import Wishes
from hs2pd_vda5050.driver import Driver
from hs2pd_vda5050.fleet import Fleet
from hs2pd_vda5050.incoming import State
from hs2pd_vda5050.loads import Journal

TICK = 0.05  # s


class Vda5050Node(FleetNode):
    def __init__(self) -> None:
        super().__init__("vda5050_node")
        address = Address.of(self.parameter("mqtt", "", "The broker, as mqtt://HOST:PORT"))
        self._journal = Journal(self.path_parameter("state", "Where picks and drops are kept"))
        self._broker = Broker(address, lambda text: self.get_logger().info(text))
        stops = self.create_client(srv.ConfirmStop, "/fleet/confirm_stop", qos_profile=BURSTS)
        self._fleet = Fleet(
            self._journal,
            self._broker.publish,
            lambda name: StopClient(self, name, stops).confirm,
            lambda text: self.get_logger().warning(text),
        )
        self._trajectories: dict[str, Polled] = {}
        self._was_connected = False
        self._states = self.create_publisher(msg.AgentState, "/fleet/agent_states", BURSTS)
        self._on_site()
        self.site_listeners.append(self._on_site)
        self.follow(msg.Assignments, "/fleet/assignments", self._on_orders)
        self.follow(msg.TrafficStatus, "/fleet/traffic", self._on_traffic)
        self._ticks = self.create_wall_timer(TICK, self._tick)
        diagnostics.publish_diagnostics(self, self._diagnose)

    def close(self) -> None:
        self._broker.close()
        self._journal.close()

    def _on_site(self) -> None:
        self._broker.subscribe(self._fleet.adopt(self.site))
        for name in self._fleet.drivers.keys() - self._trajectories.keys():
            topic = f"/{namespace(name)}/trajectory"
            self._trajectories[name] = Polled(self, msg.Trajectory, topic, 1)

    def _point(self, place: Place) -> Point:
        return complex(*self.site.floor.centre(place))

    def _on_orders(self, message: wire.Plain) -> None:
        for told in message.assignments:
            if driver := self._fleet.drivers.get(told.agent):
                home = self.site.stations.get(told.home)
                charger = self._point(home) if home is not None and told.mode == "charge" else None
                begun = [(s.task, s.action) for s in told.stops[:1] if not math.isnan(s.ends)]
                driver.wishes = Wishes(told.paused, charger, next(iter(begun), None))

    def _on_traffic(self, message: wire.Plain) -> None:
        for robot in message.robots:
            if driver := self._fleet.drivers.get(robot.robot):
                places = (convert.place_from(name, self.site.floor) for name in robot.cells)
                driver.drive.horizon = list(map(self._point, places))

    def _tick(self) -> None:
        now, is_connected = time.monotonic(), self._broker.is_connected
        try:
            for message in self._broker.take():
                self._fleet.hear(message, now)
            for name, driver in self._fleet.drivers.items():
                self._drive(name, driver, is_connected, now)
            self._was_connected = is_connected
        except StorageError as error:
            self.get_logger().error(str(error), throttle_duration_sec=10)
        self._ticks.reset()  # ticks back to back would starve the fleet's answers

    def _drive(self, name: str, driver: Driver, is_connected: bool, now: float) -> None:
        if data := self._trajectories[name].take():
            driver.receive(read_trajectory(deserialize_message(data, msg.Trajectory)))
        if not is_connected:
            driver.link.lose()
        elif not self._was_connected:
            driver.link.reconnect()
        driver.step(now)
        if (report := driver.due_report(now)) and (state := driver.link.state):
            self._report(name, driver, report, state)

    def _report(self, name: str, driver: Driver, report: Report, state: State) -> None:
        robot = self.site.robots[name]
        message = wire.plain(msg.AgentState)(
            name=name,
            position=_xyz(driver.drive.position or 0j),
            yaw=state.agv_position.theta if state.agv_position else 0.0,
            battery=max(0.0, state.battery_state.battery_charge / 100),
            held=list(map(_xyz, report.held)),
            recall=report.recall,
            obstacle=[] if report.obstacle is None else [_xyz(report.obstacle)],
            fault=report.fault,
            reason=report.reason,
            radius=robot.body.radius,
            turn_time=math.pi / 2 / robot.body.turn_rate
            if "turn_rate" in robot.body.stated
            else 0.0,
            warning=driver.warning,
        )
        self._states.publish(wire.encode(msg.AgentState, message))

    def _diagnose(self) -> Iterator[DiagnosticStatus]:
        trouble = self._broker.trouble
        level = diagnostics.ERROR if trouble else diagnostics.OK
        yield diagnostics.status("broker", level, trouble or "connected")


def _xyz(point: Point) -> tuple[float, float, float]:
    return point.real, point.imag, 0.0


def main() -> None:
    run(Vda5050Node)


if __name__ == "__main__":
    main()
