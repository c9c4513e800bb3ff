"""The simulated people's side of the fleet's topics and services."""

import math
from collections.abc import Mapping, Sequence

from geometry_msgs.msg import Point as PointMessage
from hs2pd_interfaces import msg, srv

from hs2pd_fleet_adapter.geometry import Point
from hs2pd_fleet_adapter.ros.stop_client import StopClient
from hs2pd_planner.files.task_file import read_tasks
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.nodes import convert
from hs2pd_planner.nodes.fleet_node import BURSTS, FleetNode
from hs2pd_planner.nodes.wire import Plain
from hs2pd_sim.events import read_events
from hs2pd_sim.people.crowd import REPORT_PERIOD, Crowd
from hs2pd_sim.people.worker import places_wanted
from hs2pd_sim.people.workplace import Workplace
from hs2pd_sim.ros.phone_line import PhoneLine
from hs2pd_sim.wheels.world import Motion


class PeoplePort:
    def __init__(self, node: FleetNode):
        self._node, site = node, node.site
        self._stops: dict[str, Sequence[Plain]] = {}
        self.loaded: set[str] = set()  # the agents with goods on board
        tasks_file = node.path_parameter("tasks", "The task file that the events speak of")
        events_file = node.path_parameter("events", "An events file")
        self.seed = node.parameter("seed", 0, "For wandering people and lidar noise")
        tasks = {task.id: task for task in read_tasks(tasks_file, site)} if tasks_file else {}
        self.incidents = read_events(events_file, site, tasks) if events_file else []
        self._workplace = Workplace(
            self.incidents,
            tasks,
            confirm_for=lambda name: StopClient(node, name).confirm,
            line_for=lambda name: PhoneLine(node),
        )
        self.crowd = Crowd(site, self._workplace, self.seed)
        self._has_orders = self._has_traffic = False
        self._now, self._reported_at = 0.0, -math.inf
        self._states = node.create_publisher(msg.AgentState, "/fleet/agent_states", 100)
        self._declines = node.create_client(srv.DeclineTask, "/fleet/decline_task")
        node.follow(msg.Assignments, "/fleet/assignments", self._on_orders)
        node.follow(msg.TrafficStatus, "/fleet/traffic", self._on_traffic)
        node.create_subscription(msg.TaskStatus, "/fleet/task_status", self._on_status, BURSTS)

    @property
    def has_heard_the_fleet(self) -> bool:
        return self._has_orders and self._has_traffic

    def step(self, now: float, seconds: float, robots: Mapping[str, Motion]) -> dict[str, Point]:
        self._now, people = now, self.crowd.step(now, seconds, robots)
        if not seconds or now - self._reported_at >= REPORT_PERIOD:
            self._reported_at = now
            tracked = {name for name, each in self.crowd.workers.items() if each.is_tracked(now)}
            for name in people.keys() & tracked:
                position = PointMessage(x=people[name].real, y=people[name].imag)
                self._states.publish(msg.AgentState(name=name, position=position))
        return people

    def _on_orders(self, message: Plain) -> None:
        self._has_orders = True
        self._stops = {assignment.agent: assignment.stops for assignment in message.assignments}
        self.loaded = {assignment.agent for assignment in message.assignments if assignment.cargo}
        for assignment in message.assignments:
            if worker := self.crowd.workers.get(assignment.agent):
                worker.hear(convert.assignment_from(assignment, self._node.site.floor))
                if task := worker.declines(self._now):
                    self._declines.call_async(srv.DeclineTask.Request(agent=worker.name, task=task))

    def _on_status(self, status: msg.TaskStatus) -> None:
        self._workplace.shelves.follow(status.task.id, not math.isnan(status.picked_at))

    def _on_traffic(self, message: Plain) -> None:
        self._has_traffic = True
        site, wanted = self._node.site, set[Place]()
        for robot in message.robots:
            way = [convert.place_from(name, site.floor) for name in robot.cells]
            wanted.update(places_wanted(site, way, self._stops.get(robot.robot, ())))
        self.crowd.wanted = wanted
