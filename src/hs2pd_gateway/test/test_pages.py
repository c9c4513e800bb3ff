"""The pages, in real Chromium."""

import re
import shutil

import pytest

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces: use `make test`")
if not shutil.which("chromium"):
    pytest.skip("needs chromium", allow_module_level=True)

from playwright.sync_api import expect

from harness.case import drawn_case
from harness.live import LiveFleet
from harness.web import PHONE, chromium, client_of, events_in, open_page
from hs2pd_gateway.report import HtmlReport

MARKUP = "<img src=x onerror=alert(1)></script>"
FLOOR = "A..h..B ......C"
expect.set_options(timeout=90_000)


@pytest.fixture
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def fleet(tmp_path):
    with LiveFleet(drawn_case(FLOOR), tmp_path, sim=None, port=0) as running:
        running.http = client_of(running)
        yield running


def submit(fleet, name, ends="AB"):
    body = {"id": name, "kind": "delivery", "from": ends[0], "to": ends[1], "load": 1}
    assert fleet.http.post("/api/v1/tasks", json=body).status_code == 201


def test_a_worker_delivers_a_task_on_the_phone_and_everyone_sees_it(fleet, browser):
    dashboard, phone = (
        open_page(browser, fleet.url),
        open_page(browser, f"{fleet.url}/worker", PHONE),
    )
    phone.get_by_role("button", name="h1").click()
    submit(fleet, MARKUP)
    expect(phone.locator("#station")).to_have_text("A")
    phone.get_by_role("button", name="Picked").dblclick(delay=60)
    expect(dashboard.locator("#tasks")).to_contain_text("carried")

    phone.evaluate("navigator.serviceWorker.ready")
    phone.reload()
    expect(phone.locator("#station")).to_have_text("B")
    assert fleet.status(MARKUP).state == "carried"
    phone.context.set_offline(True)
    phone.get_by_role("button", name="Delivered").click()
    phone.reload()
    expect(phone.locator("#offline")).to_contain_text("1 waiting to be sent")
    phone.context.set_offline(False)

    expect(dashboard.locator("#delivered")).to_have_text("1")
    dashboard.select_option("#filter", "finished")
    expect(dashboard.locator("#tasks tr")).to_contain_text([f"{MARKUP}A → Bdelivered"])
    stream = fleet.http.get("/api/v1/events?after=0&follow=false").text.splitlines()
    assert [event["type"] for event in events_in(stream)] == ["submitted", "picked", "delivered"]
    assert (dashboard.errors, phone.errors, dashboard.locator("img").count()) == ([], [], 0)


def test_a_worker_takes_another_task_declines_it_and_has_a_break(fleet, browser):
    submit(fleet, "near")
    submit(fleet, "far", "CA")
    phone = open_page(browser, f"{fleet.url}/worker?name=h1", PHONE)
    expect(phone.locator("#station")).to_have_text("A")
    phone.get_by_role("button", name="Take another").click()
    phone.get_by_role("button", name="Task far").click()
    expect(phone.locator("#station")).to_have_text("C")
    phone.get_by_role("button", name="Decline").click()
    fleet.wait_for("far", "waiting")
    phone.get_by_role("button", name="Break").click()
    expect(phone.locator("#station")).to_have_text("On a break")
    assert (fleet.status("near").state, phone.errors) == ("waiting", [])


def test_the_operator_adds_cancels_pauses_closes_and_is_told_of_stale_data(fleet, browser):
    page = open_page(browser, fleet.url)
    expect(page.locator("#agents")).to_contain_text("h1")
    page.get_by_role("button", name="Add task").click()
    page.fill("[name=from]", "A")
    page.get_by_role("button", name="Submit").click()
    expect(page.locator("#task-error")).to_contain_text("needs a destination")
    page.fill("#adding [name=to]", "B")
    page.get_by_role("button", name="Submit").click()
    page.get_by_role("button", name="Cancel").click()
    fleet.wait_until(lambda: fleet.http.get("/api/v1/statistics").json()["cancelled"] == 1)
    page.get_by_role("button", name="Close a lane").click()
    page.locator("#floor").click(
        position=dict(
            zip("xy", page.evaluate("floor.pixel(floor.places.centre([2, 1]))"), strict=True)
        )
    )
    fleet.wait_until(lambda: fleet.http.get("/api/v1/fleet").json()["closed"] == [[2, 1]])
    page.get_by_role("button", name="Pause fleet").click()
    expect(page.locator("#paused")).to_be_visible()
    expect(page.locator("#stale")).to_be_hidden()
    fleet.kill("allocator_node")
    expect(page.locator("#stale")).to_contain_text("The allocator cannot be heard")
    fleet.kill("gateway_node")
    expect(page.locator("#stale")).to_contain_text("No connection")
    assert page.errors == []


def test_the_operator_changes_a_task_sends_a_robot_and_sees_where_time_goes(browser, tmp_path):
    person = {"t": 0, "person": "p", "at": [4, 0]}
    with LiveFleet(drawn_case("A1....BC", events=[person]), tmp_path, speed=3, port=0) as fleet:
        fleet.http = client_of(fleet)
        page = open_page(browser, fleet.url)
        submit(fleet, "t", "BA")
        page.get_by_role("button", name="Change").click()
        form = page.locator("#changing")
        form.locator("[name=to]").fill("Z")
        form.get_by_role("button", name="Save").click()
        expect(form.locator(".error")).to_have_text("unknown station 'Z'")
        fleet.http.put("/api/v1/site/stations/Z", json={"at": [5, 0]})
        form.locator("[name=priority]").fill("7")
        form.get_by_role("button", name="Save").click()
        expect(page.locator("#tasks")).to_contain_text("B → Z")
        expect(page.locator("#tasks")).to_contain_text("Priority 7")
        expect(page.locator("#stations [value=Z]")).to_be_attached()

        page.get_by_role("button", name="Where robots wait").click()
        expect(page.locator("#hint")).to_contain_text("Longest:")
        expect(page.locator("#agents .shares")).to_have_attribute(
            "title", re.compile("Waiting [1-9]")
        )
        page.get_by_role("button", name="Send").click()
        page.fill("#sending [name=station]", "A")
        page.get_by_role("button", name="Go").click()
        expect(page.locator("#agents")).to_contain_text("sent to A by an operator")
        page.get_by_role("button", name="Hand back").click()
        expect(page.get_by_role("button", name="Send")).to_be_visible()
        assert page.errors == []


def test_a_worker_is_told_which_robot_to_load_and_one_tap_sends_it_off(browser, tmp_path):
    gone = {"t": 0, "worker": "h1", "leaves": True}  # so that only the phone speaks for them
    case = drawn_case("B1.........A ..........h.", events=[gone])
    with LiveFleet(case, tmp_path, speed=2, port=0) as fleet:
        client_of(fleet)
        phone = open_page(browser, f"{fleet.url}/worker?name=h1", PHONE)
        fleet.submit(
            {
                "id": "t",
                "kind": "delivery",
                "from": "A",
                "to": "B",
                "load": 1,
                "loaded_by": "worker",
            }
        )
        expect(phone.locator("#verb")).to_have_text("Load r1 at")
        expect(phone.locator("#detail")).to_contain_text(re.compile(r"r1 comes in \d+ s"))
        fleet.wait_for("t", "loading")
        fleet.kill("allocator_node")
        assert fleet.wait_for("t", "loading").reason in ("h1 loads r1", "r1: has not reported yet")
        expect(phone.locator("#detail")).to_contain_text("r1 is there")
        phone.get_by_role("button", name="Loaded").click()
        done = fleet.wait_for("t")
        assert (done.state, done.agent, done.helper, phone.errors) == ("delivered", "r1", "h1", [])


def test_a_report_replays_the_run_from_one_file(browser, tmp_path):
    simulation = drawn_case("A1..B", ("AB", {"id": MARKUP})).simulation()
    report = HtmlReport(simulation.site)
    for line in simulation.run():
        report.add(line)
    (tmp_path / "report.html").write_text(
        report.html(simulation.figures.as_dict() | {"left_over": {}})
    )
    page = open_page(browser, (tmp_path / "report.html").as_uri())
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#clock")).to_have_text("5 s")
    expect(page.locator("#tasks")).to_have_text(f"{MARKUP}deliveredr11 s5 s")
    assert page.evaluate("run.agents[0].track.cells") == [[x, 0] for x in (1, 0, 1, 2, 3, 4)]
    assert (page.errors, page.evaluate("performance.getEntriesByType('resource').length")) == (
        [],
        0,
    )
