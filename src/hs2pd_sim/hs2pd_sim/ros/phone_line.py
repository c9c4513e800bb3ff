"""A simulated phone's line to a fleet on ROS."""

from hs2pd_interfaces import srv

from hs2pd_fleet_adapter.ros.asker import Asker
from hs2pd_planner.messages import Screen, Tap
from hs2pd_planner.nodes import convert
from hs2pd_planner.nodes.fleet_node import FleetNode


class PhoneLine:
    def __init__(self, node: FleetNode):
        self._node = node
        self._check_ins = Asker(node.create_client(srv.CheckIn, "/fleet/check_in"))
        self._taps = Asker(node.create_client(srv.Tap, "/fleet/tap"))

    def check_in(self, worker: str) -> Screen | None:
        answer = self._check_ins.ask(worker=worker)
        if answer is None or not answer.outcome.accepted:
            return None
        screen, site = convert.screen_from(answer, self._node.site.floor), self._node.site
        # The answer may overtake the news of a station that was added.
        return screen if all(s.station in site.stations for s in screen.assignment.stops) else None

    def tap(self, tap: Tap) -> bool | None:
        answer = self._taps.ask(**tap._asdict())
        return None if answer is None else bool(answer.outcome.accepted)
