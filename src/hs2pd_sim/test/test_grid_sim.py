import pytest

from benchmarks.allocation.shift import shift_case
from benchmarks.grids.random_sites import random_case
from harness.case import PAPER, drawn_case, read_case


@pytest.mark.parametrize("seed", range(3))
def test_the_paper_s_warehouse_is_done_on_time(seed):
    result = read_case(PAPER).run(seed=seed)
    assert (result["faults"], result["delivered"], result["late"]) == ([], 17, 0)
    assert result["makespan"] <= 63


@pytest.mark.parametrize("policy", ["paper", "greedy"])
def test_the_other_policies_keep_to_one_mode_a_route(policy):
    def watch(simulation, line):
        for stops in simulation.allocator.routes.of.values():
            tasks = [
                simulation.allocator.ledger.open[s.task].task for s in stops if s.action == "load"
            ]
            assert len(tasks) < 2 or {task.kind for task in tasks} == {"pickup"}

    result = read_case(PAPER).with_planner(policy=policy).run(watch)
    assert (result["faults"], result["delivered"]) == ([], 17)


def test_a_seed_gives_the_same_trace():
    case = read_case(PAPER)
    case.stall = 0.2
    first, again, other = (list(case.simulation(seed=seed).run()) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("seed", range(30))
def test_a_random_site_gets_all_its_tasks_done(seed):
    assert random_case(seed).run(seed=seed)["faults"] == []


def test_a_short_shift_on_small_batteries():
    result = shift_case(hours=0.2, runtime=900).run()
    assert result["faults"] == []
    assert 0.05 < result["lowest_battery"] < 0.3


@pytest.mark.parametrize("policy", ["throughput", "paper"])
def test_alpha_decides_who_walks(policy):
    def walked(alpha):
        case = drawn_case("1...A..h ....B...", "AB", planner={"alpha": alpha, "policy": policy})
        return case.run()["human_steps"]

    assert (walked(0.1), walked(0.9)) == (0, 4)


@pytest.mark.parametrize(("gamma", "first"), [(0.1, "2"), (10, "1")])
def test_gamma_weights_deliveries(gamma, first):
    case = drawn_case("BA..1..CD", "AB", "C", depots=["D"], planner={"gamma": gamma})
    assert case.run()["events"][0][2] == first


def test_the_horizon_never_bars_a_first_task():
    case = drawn_case("1" + "." * 30 + "AB", "AB", planner={"horizon": 5, "policy": "paper"})
    assert case.run()["makespan"] == 32


def test_a_window_beyond_the_horizon_is_waited_for():
    case = drawn_case("1...AB", ("AB", {"opens": 100}), planner={"horizon": 10})
    places = []
    result = case.run(lambda _, line: places.append(line["robots"]["r1"]))
    assert (places[80], result["makespan"]) == ((0, 0), 101)


@pytest.mark.parametrize(("pooling", "makespan"), [(False, 16), (True, 6)])
def test_deliveries_share_a_trip_only_when_pooled(pooling, makespan):
    case = drawn_case("1A....B", "AB", "AB", capacity=2, planner={"pool_deliveries": pooling})
    result = case.run()
    assert (result["faults"], result["makespan"]) == ([], makespan)


def test_a_slower_agent_takes_longer():
    case = drawn_case("hA....B ......1", ("AB", {"only": "human"}), workers={"h1": {"speed": 0.5}})
    assert case.run()["makespan"] == 12


def test_no_tasks_is_no_work():
    assert drawn_case("1A").run()["tasks"] == 0


@pytest.mark.parametrize("seed", [6005, 8563, 9354])
def test_robots_that_would_all_queue_at_one_door_do_not_all_wait(seed):
    result = random_case(seed).run(seed=seed)
    assert (result["faults"], result["left_over"]) == ([], {})
