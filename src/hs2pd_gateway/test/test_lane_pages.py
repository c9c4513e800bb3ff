"""The pages of a site with lanes, in real Chromium."""

import math
import shutil
from itertools import pairwise

import pytest

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces: use `make test`")
if not shutil.which("chromium"):
    pytest.skip("needs chromium", allow_module_level=True)

from playwright.sync_api import expect

from harness.case import Case, box, drawn_case
from harness.live import LiveFleet
from harness.web import PHONE, chromium, client_of, open_page
from hs2pd_gateway.drawing import OCCUPIED, site_view
from hs2pd_gateway.report import HtmlReport
from hs2pd_planner.files.lanes.geojson import write_geojson
from hs2pd_planner.floor.lanes.graph import Lane, LaneGraph, Vertex
from hs2pd_sim.wheels.wheel_sim import WheelSimulation

TASK = {"id": "1", "kind": "delivery", "from": "A", "to": "B", "load": 1}
COLOUR_AT = """(at) => [...floor.canvas.getContext("2d")
  .getImageData(...floor.pixel(at), 1, 1).data.slice(0, 3)]"""
expect.set_options(timeout=90_000)


def ring(**agents):
    """One-way and anticlockwise, 8 m by 4 m, round a block at the origin."""
    corners = tuple(map(Vertex, [(-4, -2), (4, -2), (4, 2), (-4, 2)]))
    lanes = tuple(Lane(start, (start + 1) % 4) for start in range(4))
    shades = [0 if 4 <= y < 8 and 8 <= x < 12 else 254 for y in range(12) for x in range(20)]
    files = {
        "lanes.geojson": write_geojson(LaneGraph(corners, lanes)),
        "map.pgm": "P2 20 12 255 " + " ".join(map(str, shades)),
        "map.yaml": "{image: map.pgm, resolution: 0.5, origin: [-5, -3, 0], negate: 0, "
        "free_thresh: 0.19, occupied_thresh: 0.65}",
    }
    stations = {"A": {"pose": [4, -2]}, "B": {"pose": [-4, 2]}}
    site = {"lanes": "lanes.geojson", "map": "map.yaml", "stations": stations, "people": "none"}
    return Case(site | agents, [TASK], files=files)


@pytest.fixture
def browser():
    with chromium() as running:
        yield running


def replay(browser, folder, site, lines, figures, poses=dict):
    report = HtmlReport(site)
    for line in filter(None, lines):
        report.add(line)
        report.add_poses(poses())
    (folder / "report.html").write_text(report.html(figures() | {"left_over": {}}))
    return open_page(browser, (folder / "report.html").as_uri())


def positions(page, steps):
    return page.evaluate("(steps) => steps.map((t) => run.agents[0].track.wayFrom(t, 0)[0])", steps)


def test_a_drag_closes_and_opens_places_and_a_worker_is_shown_the_way(browser, tmp_path):
    case = ring(workers={"h1": {"pose": [4, 2], "capacity": 1}})
    with LiveFleet(case, tmp_path, sim=None, port=0) as fleet:
        http, page = client_of(fleet), open_page(browser, fleet.url)
        expect(page.locator("#agents")).to_contain_text("h1")
        page.get_by_role("button", name="Close a lane").click()
        assert page.evaluate(COLOUR_AT, [0, 0]) == list(OCCUPIED)

        def drag(*points):
            box = page.locator("#floor").bounding_box()
            for point, button in zip(points, (page.mouse.down, page.mouse.up), strict=True):
                x, y = page.evaluate("(at) => floor.pixel(at)", point)
                page.mouse.move(box["x"] + x, box["y"] + y)
                button()

        def closed():
            return sorted(http.get("/api/v1/fleet").json()["closed"])

        bottom = sorted([x, y] for x, y in fleet.site.floor.names if y == -200 and x <= 0)
        drag([-4, -2], [0, -2])
        fleet.wait_until(closed)
        assert closed() == bottom and len(bottom) > 3
        page.wait_for_function("() => fleet.closed.length")
        drag([0, -2], [-4, -2])
        fleet.wait_until(lambda: not closed())

        phone = open_page(browser, f"{fleet.url}/worker?name=h1", PHONE)
        assert http.post("/api/v1/tasks", json=TASK).status_code == 201
        expect(phone.locator("#walk")).to_have_text("4 m to walk")  # against the one-way lane
        phone.get_by_role("button", name="Picked").click()
        expect(phone.locator("#station")).to_have_text("B")
        expect(phone.locator("#walk")).to_have_text("12 m to walk")
        assert (page.errors, phone.errors) == ([], [])


def test_the_replay_of_a_run_on_wheels_follows_the_true_poses(browser, tmp_path):
    case = ring(robots={"r1": {"pose": [-4, -2], "capacity": 1, "radius": 0.3}})
    simulation, true = WheelSimulation(*case.read()), {}

    def lines():
        for line in simulation.run():
            true[simulation.now / simulation.site.step] = simulation.poses()["robots"]["r1"][:2]
            yield line

    site, figures = simulation.site, simulation.figures.as_dict
    page = replay(browser, tmp_path, site, lines(), figures, lambda: simulation.poses()["robots"])
    shown = positions(page, list(true))
    assert max(map(math.dist, shown, true.values())) < 0.15
    assert max(math.dist(*pair) for pair in pairwise(shown)) < 0.1
    assert positions(page, [page.evaluate("run.steps")]) == [pytest.approx([-4, 2], abs=0.03)]
    page.wait_for_function("() => floor.scale")
    radius = page.evaluate("floor.radius(run.agents[0]) / floor.scale")
    assert (radius, page.errors) == (pytest.approx(0.3), [])


def test_a_replay_goes_round_the_corner_that_the_samples_skip(browser, tmp_path):
    simulation = ring(robots={"r1": {"pose": [-4, -2], "capacity": 1}}).simulation()
    site = simulation.site
    samples = [site.floor.names[site.floor.nearest(point)] for point in [(3, -2), (4, -1)]]
    lines = [
        {"t": t, "robots": {"r1": cell}, "people": {}, "events": []}
        for t, cell in enumerate(samples)
    ]
    page = replay(browser, tmp_path, site, lines, simulation.figures.as_dict)
    shown = positions(page, [share / 10 for share in range(11)])
    assert all(min(4 - x, y + 2) == pytest.approx(0, abs=1e-6) for x, y in shown)
    assert len(set(map(tuple, shown))) == 11


def test_a_grid_s_view_keeps_its_fields_and_lists_no_places():
    view = site_view(drawn_case("A1# ...").read()[0])
    assert (view["grid"], view["cell_size"], view["origin"]) == (("..#", "..."), 1, (0, 0))
    assert view["stations"][0]["at"] == (0, 0) and "places" not in view


def test_the_replay_draws_zones_and_footprints(browser, tmp_path):
    robots = {"r1": {"pose": [-2, -2], "capacity": 1, "footprint": box(1.2, 0.5)}}
    zones = {"slow": {"polygon": [[1.5, -1], [3, -1], [3, 1], [1.5, 1]], "speed": 0.5}}
    simulation = ring(robots=robots, zones=zones).simulation()
    page = replay(browser, tmp_path, simulation.site, simulation.run(), simulation.figures.as_dict)
    page.wait_for_function("() => floor.scale")
    points = [-3, 0], [2.2, -0.5], [-2.5, -2.2], [-2, -2.45]
    floor, zone, tail, beside = (page.evaluate(COLOUR_AT, point) for point in points)
    assert floor == beside and floor not in (zone, tail)
