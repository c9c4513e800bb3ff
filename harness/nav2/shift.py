"""Three robots on Nav2 and one on our own follower work through a list, and much goes wrong."""

import math

from hs2pd_interfaces import msg

from harness.case import drawn_case

ON_NAV2 = "r1", "r2", "r3"
FLOOR = """
    A..1....2..B
    ..###..###..
    ............
    ..###..###..
    C..3....4..D
"""
TRIPS = "AD", "BC", "CB", "DA", "AB", "CD", "BA", "DC", "AC", "DB", "CA", "BD"


def shift_case(tasks, has_dock=False):
    """One person stands in a lane for a while, and another wanders."""
    people = [
        {"t": 0, "person": "stands", "at": [6, 2], "until": 25},
        {"t": 0, "person": "walks", "at": [1, 2], "wanders": True},
    ]
    stations = {"A": {"at": None, "pose": [1.5, 4.5, math.pi], "dock": "shelf"}} if has_dock else {}
    trips = (TRIPS[number % len(TRIPS)] for number in range(tasks))
    return drawn_case(FLOOR, *trips, events=people, stations=stations, handling_time=1)


def work_through(fleet, case, kill_nav2=lambda robot: None):
    """Each mishap strikes a robot that drives. Gives how the tasks end, and the seconds taken."""
    fleet.watch()
    fleet.wait_until(lambda: not any(state.fault for state in fleet.states.values()))
    started = fleet.now
    for task in case.tasks:
        fleet.submit(task)
    _pause(fleet, "r1")
    _recall(fleet, "r2")
    _let_it_drive(fleet, "r3")
    fleet.kill("r3/adapter_node")
    _let_it_drive(fleet, "r1")
    kill_nav2("r1")
    ends = [fleet.wait_for(task["id"]) for task in case.tasks]
    return ends, max(end.finished_at for end in ends) - started


def _let_it_drive(fleet, robot):
    start = fleet.states[robot].position

    def is_under_way():
        state = fleet.states[robot]
        driven = math.hypot(state.position.x - start.x, state.position.y - start.y)
        return driven > 0.5 and len(state.held) > 2

    fleet.wait_until(is_under_way)


def _pause(fleet, robot):
    _let_it_drive(fleet, robot)
    fleet.call("pause", robot=robot, paused=True)
    fleet.wait_until(lambda: len(fleet.states[robot].held) == 1)
    fleet.call("pause", robot=robot, paused=False)


def _recall(fleet, robot):
    """By closing a place ahead of it for a moment. It may get there first; then another."""
    last = fleet.states[robot].recall
    while fleet.states[robot].recall == last:
        _let_it_drive(fleet, robot)
        ahead, floor = fleet.states[robot].held[-1], fleet.site.floor
        column, row = floor.names[floor.nearest((ahead.x, ahead.y))]
        cells = [msg.Cell(column=column, row=row)]
        fleet.call("close_cells", cells=cells, closed=True)
        fleet.let_pass(2)
        fleet.call("close_cells", cells=cells, closed=False)
