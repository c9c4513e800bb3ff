"""Queues as a cost: a crowded place is booked, and robots set off when there will be room."""

from harness.case import drawn_case
from hs2pd_planner.allocator.rounds import decide
from hs2pd_planner.allocator.rounds.queues import QUEUE, Calendar

FLOOR = """
    1A2B3C....
    4E5F6G...D
    7H8I9J....
"""
TO_THE_DOCK = [f"{origin}D" for origin in "ABCEFGHIJ"]


def first_round(*tasks):
    simulation = drawn_case(FLOOR, *tasks, handling_time=20).simulation()
    next(simulation.run())
    return simulation


def test_a_booking_waits_for_the_period_that_it_falls_into_and_pushes_later_ones():
    calendar = Calendar()
    assert [calendar.book(20, 10), calendar.book(0, 10), calendar.book(5, 5)] == [0, 0, 5]
    assert calendar.book(12, 10) == 3  # from 15 to 25, so the visit at 20 now ends at 35
    assert [calendar.book(30, 1), calendar.book(36, 1)] == [5, 0]


def test_a_round_with_a_queue_is_solved_once(monkeypatch):
    calls, solve = [], decide.solve
    monkeypatch.setattr(decide, "solve", lambda *given: calls.append(given) or solve(*given))
    reasons = first_round(*TO_THE_DOCK).left_over().values()
    assert "enough robots are already on their way to D" in reasons
    assert len(calls) == 1


def test_robots_that_would_queue_get_other_work_first():
    routes = first_round(*TO_THE_DOCK, *["AJ"] * 2).allocator.routes.of.values()
    ends = [route[1].station for route in routes if route]
    assert ends.count("J") == 2
    assert ends.count("D") <= QUEUE + 1


def test_a_closing_window_is_not_missed_for_a_queue():
    tasks = [(ends, {"closes": 30}) for ends in TO_THE_DOCK]
    result = drawn_case(FLOOR, *tasks, handling_time=20).run()
    assert (result["delivered"], result["late"]) == (9, 0)


def test_a_task_that_was_held_back_can_be_cancelled():
    simulation = drawn_case(FLOOR, *TO_THE_DOCK, handling_time=20).simulation()
    lines = simulation.run()
    next(lines)
    held = next(task for task, why in simulation.left_over().items() if "enough robots" in why)
    simulation.allocator.lifecycle.cancel(held, 0)
    list(lines)
    assert simulation.figures.ended["delivered"] == 8
