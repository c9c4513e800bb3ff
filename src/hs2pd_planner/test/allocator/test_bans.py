"""What the allocator makes of traffic's word that a robot has no way."""

import pytest

from harness.case import drawn_case
from hs2pd_planner.allocator.operator import Operator
from hs2pd_planner.messages import AgentState, Trajectory
from hs2pd_planner.task import task_of

REASON = "r2 cannot make room for it at [4, 0]"


class Fleet:
    """Nobody moves. The tasks are for r1 alone."""

    def __init__(self):
        self.allocator = drawn_case("C1..2.A.B ....h....").simulation().allocator
        self.submit("1", "A")
        self.round(0)

    def submit(self, name, origin):
        fields = {"id": name, "kind": "delivery", "from": origin, "to": "B", "load": 1}
        self.allocator.lifecycle.submit(task_of(fields | {"agent": "r1"}), 0)

    def round(self, now, silent=None):
        """Gives the tasks of r1."""
        for name, agent in self.allocator.site.agents.items():
            if name != silent:
                self.allocator.observe(AgentState(name, agent.start), now)
        self.allocator.update(now)
        return {stop.task for stop in self.allocator.routes.of["r1"]}

    def report_no_way(self, times=2):
        for _ in range(times):
            self.allocator.observe_traffic(Trajectory("r1", (), 0, no_way=True, reason=REASON), 0)


def test_no_way_holds_for_good_and_for_the_whole_station_and_is_the_reason():
    fleet = Fleet()
    fleet.report_no_way()
    fleet.submit("2", "A")
    assert [fleet.round(now) for now in (1, 100, 10_000)] == [set()] * 3
    for entry in fleet.allocator.ledger.open.values():
        assert fleet.allocator.status(entry, 10_000) == ("waiting", "", f"r1: {REASON}")


def test_one_report_may_be_about_an_earlier_stop_and_bans_nothing():
    fleet = Fleet()
    fleet.report_no_way(times=1)
    assert fleet.round(1) == {"1"}


@pytest.mark.parametrize("change", ["closure", "silent robot", "station", "stop"])
def test_no_way_is_forgotten_after_a_change(change):
    fleet = Fleet()
    fleet.report_no_way()
    assert fleet.round(1) == set()
    operator = Operator(fleet.allocator)
    if change == "closure":
        operator.close_places([(0, 1)], True)
    elif change == "station":
        operator.add("stations", "D", '{"at": [0, 1]}')
    elif change == "stop":
        fleet.submit("2", "C")
        for action in "load", "unload":
            fleet.allocator.confirm("r1", "2", action, 2, begin=False)
    assert fleet.round(10, silent="r2" if change == "silent robot" else None) == {"1"}
