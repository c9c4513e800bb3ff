from unittest.mock import Mock

import pytest

from harness.case import Case
from hs2pd_planner.messages import Assignment, Orders, Stop
from hs2pd_planner.traffic.control import TICK, TrafficControl


@pytest.mark.parametrize(("robots", "ticks"), [(2, range(11)), (1000, [0, 5, 10])])
def test_news_is_planned_for_at_once_unless_the_fleet_is_large(robots, ticks):
    site = {
        "grid": "\n".join(["." * 40] * 40),
        "stations": {"A": {"at": [39, 39]}},
        "robots": {f"r{n}": {"at": [n % 40, n // 40], "capacity": 1} for n in range(robots)},
    }
    control = TrafficControl(Case(site, []).read()[0])
    control.traffic.plan = plan = Mock()
    for tick in range(11):
        control.follow(Orders({"r1": Assignment("r1", stops=(Stop(str(tick), "load", "A"),))}))
        control.tick(tick * TICK)
    assert [round(call.args[0] / TICK) for call in plan.call_args_list] == list(ticks)
