"""Real nodes with Nav2's own servers where those are installed, and with the stand-in."""

import pytest

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces: use `make test`")

from harness.nav2.live import CONTROLLER, DOCKING, Nav2Fleet
from harness.nav2.shift import ON_NAV2, shift_case, work_through

REAL = pytest.mark.skipif(not (CONTROLLER and DOCKING), reason="needs Nav2, sourced")


@pytest.mark.parametrize("is_real", [False, pytest.param(True, marks=REAL)])
def test_each_task_is_delivered_through_people_a_pause_a_recall_and_kills(tmp_path, is_real):
    case = shift_case(8, has_dock=True)
    with Nav2Fleet(case, tmp_path, ON_NAV2, is_real) as fleet:
        ends, _ = work_through(fleet, case, fleet.restart_nav2)
    assert {end.state for end in ends} == {"delivered"}
    assert set(ON_NAV2) <= {end.agent for end in ends} and fleet.verdict()["faults"] == []
