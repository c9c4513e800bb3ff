"""What a picker needs on a shift, in real Chromium, with no simulated worker behind it."""

import shutil
from contextlib import contextmanager

import pytest

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces: use `make test`")
if not shutil.which("chromium"):
    pytest.skip("needs chromium", allow_module_level=True)

from playwright.sync_api import expect

from harness.case import drawn_case
from harness.live import LiveFleet
from harness.phone_shift import Picker, recorded_picks, shift_case
from harness.web import PHONE, chromium, client_of, events_in, open_page

FLOOR = "A..h...B ........ .......C"
HARDWARE = """
    window.buzzes = [];
    window.locks = [];
    navigator.vibrate = (pattern) => buzzes.push(pattern.length);
    navigator.wakeLock.request = async (kind) => locks.push(kind);
"""
expect.set_options(timeout=90_000)


class Shift:
    def __init__(self, fleet, browser):
        self.fleet, self.browser, self.http = fleet, browser, client_of(fleet)
        self.phone = open_page(browser, f"{fleet.url}/worker?name=h1", PHONE)

    def submit(self, name, ends="AB"):
        body = {"id": name, "kind": "delivery", "from": ends[0], "to": ends[1], "load": 1}
        assert self.http.post("/api/v1/tasks", json=body).status_code == 201
        self.shows(ends[0])

    def shows(self, text, where="#station"):
        expect(self.phone.locator(where)).to_contain_text(text, use_inner_text=True)

    def tap(self, name):
        self.phone.get_by_role("button", name=name, exact=True).click()

    def go_offline(self):
        self.phone.context.set_offline(True)
        self.shows("No connection", "#offline")

    def events(self):
        lines = self.http.get("/api/v1/events?after=0&follow=false").text.splitlines()
        return list(events_in(lines))


@contextmanager
def shift_on(case, folder, **options):
    with LiveFleet(case, folder, port=0, **options) as fleet, chromium() as browser:
        running = Shift(fleet, browser)
        yield running
        assert running.phone.errors == []


@pytest.fixture
def shift(tmp_path):
    case = drawn_case(FLOOR, stations={"A": {"code": "0815-A"}})
    with shift_on(case, tmp_path, sim=None) as running:
        yield running


def test_robots_are_loaded_once_through_an_outage_a_reload_and_double_taps(tmp_path):
    case = shift_case(3, shelves="AG", seed=4)
    with shift_on(case, tmp_path, speed=3) as shift:
        fleet, page = shift.fleet, shift.phone
        fleet.watch()
        page.evaluate("navigator.serviceWorker.ready")
        picker = Picker(fleet, page)
        for task in case.tasks:
            fleet.submit(task)
        picker.pick(taps=2)
        shift.shows("Load", "#verb")
        picker.lose_connection(45)
        picker.pick(taps=2)
        page.reload()
        picker.pick()
        picker.wait_for_connection()
        assert {fleet.wait_for(task["id"]).state for task in case.tasks} == {"delivered"}
        assert recorded_picks(fleet) == picker.loaded and picker.longest_walk > 24


def test_offline_the_way_starts_at_the_last_tap_and_the_taps_say_where_they_were_made(shift):
    shift.submit("t")
    shift.shows("3 m to walk", "#walk")
    shift.http.post("/api/v1/cells", json={"cells": [[1, 0]], "closed": True})
    shift.shows("5 m to walk", "#walk")
    shift.tap("Picked")
    shift.fleet.wait_for("t", "carried")
    shift.go_offline()
    shift.shows("9 m to walk", "#walk")
    shift.http.delete("/api/v1/tasks/t")
    shift.tap("Delivered")
    shift.phone.context.set_offline(False)
    assert "cancelled, but h1 delivered it to B" in shift.fleet.wait_for("t", "delivered").reason

    shift.submit("u", "CA")
    shift.tap("Picked")
    shift.fleet.wait_for("u", "carried")
    shift.http.delete("/api/v1/tasks/u")
    shift.tap("Put back")
    assert shift.fleet.wait_for("u").reason == "the goods were put back"


def test_a_conflict_is_shown_to_both_and_the_operator_settles_it(shift):
    shift.submit("t")
    shift.go_offline()
    shift.http.post("/api/v1/agents/h1/release", json={})  # which ends the hold
    shift.fleet.wait_for("t", "waiting")
    shift.http.delete("/api/v1/tasks/t")
    shift.fleet.wait_for("t", "cancelled")
    shift.tap("Picked")
    shift.shows("7 m to walk", "#walk")
    shift.tap("Delivered")
    shift.phone.context.set_offline(False)
    shift.shows("an operator has been told", "#notice")
    notice, headline = (shift.phone.locator(it).bounding_box() for it in ("#notice", ".next"))
    assert notice["y"] + notice["height"] <= headline["y"]

    dashboard = open_page(shift.browser, shift.fleet.url)
    dashboard.get_by_role("button", name="Show", exact=True).click()
    expect(dashboard.locator("#tasks")).to_contain_text("cancelled; h1 delivered it to B")
    dashboard.get_by_role("button", name="Settle").click()
    dashboard.select_option("#settling select", "delivered")
    dashboard.get_by_role("button", name="Save").click()
    expect(dashboard.locator("#conflicts")).to_be_hidden()
    types = [event["type"] for event in shift.events()]
    assert types[-5:] == ["cancelled", "conflict", "conflict", "settled", "delivered"]
    assert dashboard.errors == []


def test_mistaken_taps_are_undone_and_a_reason_reaches_the_wms(shift):
    shift.submit("t")
    shift.tap("Picked")
    shift.fleet.wait_for("t", "carried")
    shift.tap("Undo")
    shift.shows("Pick up at", "#verb")
    shift.tap("Picked")
    shift.shows("Deliver to", "#verb")
    shift.fleet.wait_for("t", "carried")
    shift.go_offline()  # so that a slow machine cannot miss the moment
    shift.tap("Delivered")
    shift.tap("Undo")
    shift.phone.context.set_offline(False)
    shift.tap("Delivered")
    shift.fleet.wait_for("t")

    shift.submit("u", "CA")
    shift.tap("Cannot pick")
    shift.tap("Too heavy")
    shift.fleet.wait_for("u")
    *before, last = shift.events()
    assert (last["type"], last["reason"]) == ("failed", "h1 could not pick it at C (too heavy)")
    types = [event["type"] for event in before]
    assert types == ["submitted", "picked", "requeued", "picked", "delivered", "submitted"]


def test_a_scan_refuses_the_wrong_shelf_and_the_phone_buzzes_and_stays_on(shift):
    phone = shift.phone
    phone.add_init_script(HARDWARE)
    phone.reload()
    shift.shows("Nothing to do")
    shift.submit("t")
    phone.locator("#decline:enabled").focus()  # the scanner's Enter must not press it
    phone.keyboard.type("C\n")
    shift.shows("Wrong place: you scanned C", "#scan")
    assert phone.evaluate("[buzzes, locks]") == [[1, 5], ["screen"]]
    phone.reload()
    shift.shows("Wrong place", "#scan")
    expect(phone.locator("#decline")).to_be_enabled()
    expect(phone.locator("#confirm")).to_be_disabled()
    phone.keyboard.type("0815-A\n")
    shift.shows("right place", "#scan")
    sizes = [button.bounding_box() for button in phone.locator("#work button:visible").all()]
    assert min(min(size["width"], size["height"]) for size in sizes) >= 64
    assert max(size["y"] + size["height"] for size in sizes) <= PHONE["height"]
    shift.tap("Picked")
    assert shift.fleet.wait_for("t", "carried").agent == "h1"


def test_the_page_says_why_there_is_no_work(tmp_path):
    gone = {"t": 0, "worker": "h1", "leaves": True}
    case = drawn_case(FLOOR + " 1.......", events=[gone], phones={"must_scan": True})
    with shift_on(case, tmp_path, speed=3) as shift:
        task = {"id": "t", "kind": "delivery", "from": "A", "to": "B", "load": 1, "only": "human"}
        shift.fleet.submit(task)
        shift.shows("Scan the code at A", "#scan")
        expect(shift.phone.locator("#confirm")).to_be_disabled()
        shift.shows("You did not come to your last stop", "#detail")
        shift.http.post("/api/v1/agents/h1/service", json={"in_service": False})
        shift.shows("Suspended")
        expect(shift.phone.locator("#break")).to_be_disabled()
        answer = shift.http.post("/api/v1/workers/h1/service", json={"in_service": True})
        assert answer.status_code == 409
