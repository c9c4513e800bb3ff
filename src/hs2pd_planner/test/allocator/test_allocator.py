import pytest

from harness.case import drawn_case
from hs2pd_planner.allocator.operator import Operator
from hs2pd_planner.errors import ConflictError, RefusedError, UnknownError
from hs2pd_planner.messages import AgentState
from hs2pd_planner.task import Task

FLOOR = """
    A1.......B
    .########.
    2........C
"""


class Fleet:
    def __init__(self, *tasks, floor=FLOOR, **site):
        self.simulation = drawn_case(floor, *tasks, **site).simulation()
        self.allocator, self.lines = self.simulation.allocator, self.simulation.run()
        self.operator = Operator(self.allocator)

    def run(self, steps):
        return [line for _, line in zip(range(steps), self.lines, strict=False)]

    def status(self, task):
        return self.allocator.status(self.allocator.lifecycle.look_up(task), self.simulation.now)


def test_a_paused_fleet_stands_and_then_resumes():
    fleet = Fleet("AB")
    fleet.run(4)
    assert [fleet.operator.pause("", True) for _ in range(2)] == [True, False]
    first, *_, last = fleet.run(20)
    assert first["robots"] == last["robots"]
    assert fleet.status("1") == ("carried", "r1", f"r1: paused, at {list(last['robots']['r1'])}")
    fleet.operator.pause("", False)
    fleet.run(20)
    assert fleet.status("1")[0] == "delivered"


@pytest.mark.parametrize("action", ["pause", "set_in_service"])
def test_work_moves_from_a_robot_that_is_paused_or_out_of_service(action):
    fleet = Fleet("BC")
    fleet.run(2)
    assert fleet.status("1")[:2] == ("assigned", "r1")
    getattr(fleet.operator, action)("r1", action == "pause")
    fleet.run(30)
    assert fleet.status("1")[:2] == ("delivered", "r2")


def test_closed_cells_are_kept_clear_until_they_are_opened():
    fleet = Fleet("AB")
    fleet.operator.close_places([(5, 0), (5, 2)], True)
    assert all(x < 5 for line in fleet.run(20) for x, _ in line["robots"].values())
    assert fleet.status("1")[2].startswith("the way to B is blocked by a closure at [5, ")
    fleet.operator.close_places([(5, 2)], False)
    assert all(line["robots"]["r1"] != (5, 0) for line in fleet.run(40))
    assert fleet.status("1")[0] == "delivered"
    with pytest.raises(RefusedError, match=r"cell \[1, 1\] is not floor"):
        fleet.operator.close_places([(1, 1)], True)


@pytest.mark.parametrize(
    ("put_back", "ending"), [(True, ("delivered", "r2")), (False, ("failed", "r1"))]
)
def test_a_dead_robot_s_cargo_is_released(put_back, ending):
    fleet = Fleet("AB", events=[{"t": 5, "robot_fails": "r1"}])
    fleet.run(4)
    with pytest.raises(ConflictError, match="still at work"):
        fleet.operator.release("r1", put_back, 3)
    fleet.run(10)
    fleet.operator.release("r1", put_back, fleet.simulation.now)
    fleet.run(30)
    assert fleet.status("1")[:2] == ending


def test_a_stop_counts_once_and_for_one_agent():
    fleet = Fleet("AB", ("BA", {"only": "robot"}), floor="A.h..1B")
    fleet.run(1)
    allocator = fleet.allocator
    with pytest.raises(ConflictError, match="does not carry"):
        allocator.confirm("h1", "1", "unload", 0, begin=False)
    with pytest.raises(ConflictError, match="for a robot only"):
        allocator.confirm("h1", "2", "load", 0, begin=False)
    assert [allocator.confirm("h1", "1", "load", 0, begin=False) for _ in range(2)] == [True, False]
    with pytest.raises(ConflictError, match="already carried by h1"):
        allocator.confirm("r1", "1", "load", 0, begin=False)
    with pytest.raises(ConflictError, match="not at its next stop"):
        allocator.confirm("r1", "2", "load", 0, begin=True)
    with pytest.raises(UnknownError, match="unknown agent 'h2'"):
        allocator.confirm("h2", "1", "load", 0, begin=False)


def test_a_decision_that_the_floor_has_overtaken_is_mended():
    fleet = Fleet("BA", "BA", floor="A.h...1B", workers={"h1": {"speed": 0.01}})
    fleet.run(1)
    allocator = fleet.allocator
    decision = allocator.decide(allocator.prepare(0))
    allocator.confirm("h1", "1", "load", 0, begin=False)
    allocator.lifecycle.cancel("2", 0)
    allocator.apply(decision, 0)
    assert allocator.routes.of["r1"] == ()
    assert [stop[:2] for stop in allocator.routes.of["h1"]] == [("1", "unload")]


def test_a_small_gain_does_not_turn_a_worker_round():
    def first_stop(release):
        tasks = ("AB", {"release": 0}), ("CD", {"release": release})
        fleet = Fleet(*tasks, floor="DC...h.....AB")
        fleet.run(release + 1)
        return fleet.allocator.routes.of["h1"][0].task

    assert (first_stop(0), first_stop(1)) == ("2", "1")


def test_an_impossible_task_is_refused_on_submission():
    allocator = Fleet().allocator
    task = Task.model_validate({"id": "x", "kind": "delivery", "from": "A", "to": "Z", "load": 1})
    with pytest.raises(RefusedError, match="unknown station 'Z'"):
        allocator.lifecycle.submit(task, 0)
    assert allocator.ledger.find("x") is None


@pytest.mark.parametrize(("handling", "used"), [(0, {"D"}), (20, {"D", "E"})])
def test_a_pickup_ends_at_a_farther_depot_if_the_queue_at_the_nearest_is_longer(handling, used):
    floor = "..1A....... D.......... ..2B.......  ..........E"
    fleet = Fleet("A", "B", floor=floor, depots=["D", "E"], handling_time=handling)
    stations = {
        fleet.simulation.site.floor.names[place]: name
        for name, place in fleet.simulation.site.stations.items()
    }
    ends = {
        stations[line["robots"][event["agent"]]]
        for line in fleet.run(200)
        for event in line["events"]
        if event["type"] == "delivered"
    }
    assert ends == used


def test_a_cell_that_a_worker_blocked_is_free_as_soon_as_they_have_moved():
    allocator = drawn_case("1....A ..h...").simulation().allocator
    at = allocator.site.floor.named
    for now in range(5):
        allocator.observe(AgentState("r1", at((0, 0)), obstacle=at((2, 0))), now)
    assert allocator.blocked(5) == {at((2, 0))}
    allocator.observe(AgentState("h1", at((3, 1))), 5)
    assert not allocator.blocked(5)
