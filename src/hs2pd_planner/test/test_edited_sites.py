"""What is stored keeps its meaning when the site file is edited between two starts."""

import json
import math
import random

import pytest

from harness.case import drawn_case, lane_case
from hs2pd_planner.allocator.allocator import Allocator
from hs2pd_planner.allocator.operator import Operator
from hs2pd_planner.allocator.tasks.ledger import Ledger
from hs2pd_planner.errors import RefusedError
from hs2pd_planner.messages import AgentState, Assignment, Orders, Stop
from hs2pd_planner.reports import Telemetry, state_of
from hs2pd_planner.traffic.control import TrafficControl
from hs2pd_planner.traffic.holds.stored import StoredHolds

LADDER = {"W": (0, 0), "A": (6, 0), "E": (12, 0), "N": (0, 4), "B": (6, 4), "F": (12, 4)}
LANES = "WA AE NB BF WN AB EF"
MIDDLE = [(600, y) for y in (80, 160, 240, 320)]  # the places between A and B


def ladder(points=LADDER, lanes=LANES, station=None, **robot):
    case = lane_case(points, lanes, robots="AF")
    case.site["stations"] = {name: case.site["stations"][name] for name in "AB"}
    if station:
        case.site["stations"]["new"] = {"pose": station}
    for keys in case.site["robots"].values():
        keys |= robot
    return case.read()[0]


def shifted(x):
    return LADDER | {"A": (6 + x, 0), "B": (6 + x, 4)}


EDITS = {
    "a station on the lane": lambda: ladder(station=[6, 2]),
    "a station beside it": lambda: ladder(station=[7, 1.3]),
    "wider robots": lambda: ladder(radius=0.55),
    "much wider robots": lambda: ladder(radius=1.1),
    "a longer lane": lambda: ladder(LADDER | {"N": (0, 4.6), "B": (6, 4.6), "F": (12, 4.6)}),
}


def restarted(before, after, action):
    ledger = Ledger()
    action(Operator(Allocator(before, ledger)))
    return Allocator(after, ledger)


def metres_from_a_to_b(allocator):
    allocator.prepare(0)
    site = allocator.site
    distances = allocator._ways.by_profile[0]
    distances.block(allocator.closures.places)
    return distances.between(site.stations["A"], site.stations["B"]) * site.floor.spacing


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("names", [MIDDLE, MIDDLE[:1], MIDDLE[2:3]])
def test_a_closed_lane_stays_closed_and_the_others_stay_open(edit, names):
    allocator = restarted(ladder(), EDITS[edit](), lambda it: it.close_places(names, True))
    assert 15 < metres_from_a_to_b(allocator) < 25 and not allocator.closures.notes
    assert Operator(allocator).close_places(names, False) and not allocator.closures.places


def test_without_an_edit_just_the_same_places_are_closed():
    names = random.Random(0).sample(ladder().floor.names, 12)
    allocator = restarted(ladder(), ladder(), lambda it: it.close_places(names, True))
    assert {allocator.site.floor.names[place] for place in allocator.closures.places} == set(names)


def test_a_closure_is_opened_place_by_place_by_the_new_names():
    allocator = restarted(
        ladder(), ladder(station=[6, 2]), lambda it: it.close_places(MIDDLE, True)
    )
    names, closures = allocator.site.floor.names, allocator.closures
    for left in reversed(range(len(closures.places))):
        assert closures.open([names[min(closures.places)]]) and len(closures.places) == left
    assert not Allocator(ladder(), allocator.ledger).closures.places


def test_a_closed_lane_that_has_been_moved_stays_closed_with_a_note():
    allocator = restarted(ladder(), ladder(shifted(0.5)), lambda it: it.close_places(MIDDLE, True))
    assert 15 < metres_from_a_to_b(allocator) < 25
    assert "changed at the closed place [600, 80]" in allocator.closures.notes[0]
    assert "closed now: [650, 80]" in allocator.closures.notes[0]


def test_a_closure_outlives_its_lane_and_holds_again_when_that_is_back():
    without = ladder(lanes=LANES.replace(" AB", ""))
    allocator = restarted(ladder(), without, lambda it: it.close_places(MIDDLE, True))
    assert not allocator.closures.places and "it is kept" in allocator.closures.notes[0]
    allocator.closures.close([(0, 0)])
    assert len(Allocator(ladder(), allocator.ledger).closures.places) == 5
    allocator.closures.open(MIDDLE)
    assert len(Allocator(ladder(), allocator.ledger).closures.places) == 1


def test_a_name_that_is_on_no_lane_is_refused_and_closes_nothing():
    closures = Allocator(ladder(), Ledger()).closures
    with pytest.raises(RefusedError, match=r"cell \[300, 200\] is not floor"):
        closures.close([(0, 0), (300, 200)])
    assert not closures.places


def grid(picture, **site):
    return drawn_case(picture, **site).read()[0]


@pytest.mark.parametrize(
    ("after", "closed", "is_sure"),
    [
        (lambda: grid("1...A. ......"), {(2, 0)}, True),
        # The same name, and the same metres.
        (lambda: grid("1...A ..... ....."), {(2, 0), (2, 1)}, False),
        (lambda: grid("1.#.A ....."), set(), False),
    ],
)
def test_on_a_grid_a_closure_stays_wherever_it_may_be_meant(after, closed, is_sure):
    allocator = restarted(grid("1...A ....."), after(), lambda it: it.close_places([(2, 0)], True))
    assert {allocator.site.floor.names[place] for place in allocator.closures.places} == closed
    assert bool(allocator.closures.notes) != is_sure


@pytest.mark.parametrize("edit", [*EDITS, "the lane moved"])
@pytest.mark.parametrize("keys", [{"pose": [6, 0.8, 1.0]}, {"at": [600, 80]}])
def test_an_added_station_is_where_it_was(edit, keys):
    after = EDITS.get(edit, lambda: ladder(shifted(0.5)))()
    site = restarted(ladder(), after, lambda it: it.add("stations", "C", json.dumps(keys))).site
    assert math.dist(site.floor.centre(site.stations["C"]), (6, 0.8)) <= 0.05
    assert site.moves(site.robots["r1"]).connects(site.stations["A"], site.stations["C"])
    assert site.floor.names[: after.floor.size] == after.floor.names
    assert bool(site.notes) == (edit == "the lane moved")


def control_after(tmp_path, report, after):
    """r2 has made this report and died. Then the site was edited, and r1 is sent from A to B."""
    site = ladder()
    stored = StoredHolds(site, tmp_path)
    control = TrafficControl(site, stored)
    control.observe(state_of(report, site), 0)
    control.observe(state_of(report, site)._replace(recall=1), 0)
    control.tick(0)
    stored.close()
    stored = StoredHolds(after, tmp_path)
    control = TrafficControl(after, stored)
    control.follow(Orders({"r1": Assignment("r1", stops=(Stop("t", "load", "B"),))}))
    way = [after.stations["A"]]
    for now in range(120):
        held = control.traffic.held("r1")
        way.append(held[min(1, len(held) - 1)])
        control.observe(AgentState("r1", way[-1], held[held.index(way[-1]) :]), now)
        control.tick(now)
    stored.close()
    return control, [after.floor.centre(place) for place in way]


@pytest.mark.parametrize("edit", ["nothing", "a station on the lane", "wider robots"])
@pytest.mark.parametrize(
    "report",
    [Telemetry("r2", (6, 2.4), held=[(6, 2.4)]), Telemetry("r2", (6.35, 2.0), fault=True)],
    ids=["on the lane", "beside it"],
)
def test_a_dead_robot_keeps_what_it_held_and_covered(tmp_path, edit, report):
    control, way = control_after(tmp_path, report, EDITS.get(edit, ladder)())
    assert way[-1] == (6, 4) and not any(x == 6 and 0 < y < 4 for x, y in way)
    assert bool(control.notes) == (edit != "nothing")


def test_its_record_stays_as_it_was_however_often_the_site_is_edited(tmp_path):
    control_after(tmp_path, Telemetry("r2", (6, 2.4), held=[(6, 2.4)]), ladder(shifted(3)))
    site = ladder()
    claims = StoredHolds(site, tmp_path).laid_over(site)[0]
    assert claims["r2"] == ((site.floor.named((600, 240)),), (), {})
