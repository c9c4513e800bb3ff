"""Changes to tasks and to the site, errands, webhooks and the archive, over real nodes."""

import itertools
import socket
import subprocess
import sys

import pytest

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces: use `make test`")

from harness.case import drawn_case
from harness.live import LiveFleet
from harness.receiver import SECRET, Receiver
from harness.web import client_of, events_in, is_healthy
from hs2pd_gateway.webhooks import read_receivers
from hs2pd_planner.errors import InputError

TASKS = "/api/v1/tasks"


def task(name, ends="AB", **more):
    return {"id": name, "kind": "delivery", "from": ends[0], "to": ends[1], "load": 1} | more


def command(fleet, *words):
    line = [sys.executable, "-m", "hs2pd_bringup.cli", *words, f"--url={fleet.url}"]
    done = subprocess.run(line, capture_output=True, text=True)
    return done.returncode, (done.stdout + done.stderr).strip()


def test_the_new_fields_and_changes_over_http_and_the_command_line(tmp_path, write):
    case = drawn_case("A1.hBC", robots={"r1": {"skills": ["cold", "lift"]}}, archive_after=1)
    with LiveFleet(case, tmp_path, sim=None, port=0) as fleet:
        http = client_of(fleet)
        batch = [task("b", after="a", robot="r1"), task("a", needs=["lift", "cold"], closes=500)]
        assert http.post(f"{TASKS}/batch", json=batch).json()["accepted"] == 2
        follower = http.get(f"{TASKS}/b").json()
        assert follower.items() >= {"only_agent": "r1", "after": "a"}.items()
        assert follower["reason"].startswith("it waits for task a")
        for wrong, cause in (
            ([task("c"), task("d", after="x")], "task d: after: unknown task 'x'"),
            ([task("c", after="d"), task("d", after="c")], "c after d after c"),
        ):
            assert cause in http.post(f"{TASKS}/batch", json=wrong).json()["detail"]
        assert http.get(f"{TASKS}/c").status_code == 404

        body = {"priority": 5, "to": "C", "closes": None, "opens": "2040-01-01T00:00:00Z"}
        assert http.patch(f"{TASKS}/a", json=body).json().items() >= body.items()
        assert http.patch(f"{TASKS}/a", json={"agent": "h1"}).json() == {
            "detail": "h1 lacks the skill 'cold'"
        }
        assert command(fleet, "change", "b", "--agent=", "--closes=90")[0] == 0
        changed = http.get(f"{TASKS}/b").json()
        assert (changed["only_agent"], changed["closes"] > 90) == (None, True)
        sheet = write("more.csv", "id,kind,from,to,load,after,note\ne,delivery,A,B,1,b,x\n")
        assert "more.csv:1: column 'note' is not used" in command(fleet, "submit", sheet)[1]

        http.delete(f"{TASKS}/a")
        fleet.wait_until(lambda: http.get(f"{TASKS}/e").json()["reason"] == "archived")
        repeat = http.post(TASKS, json=batch[1])
        assert (repeat.status_code, repeat.json()["state"]) == (200, "cancelled")
        assert http.get("/api/v1/events?after=1").status_code == 409
        assert http.get("/api/v1/statistics").json()["cancelled"] == 3


def test_agents_and_stations_come_and_go_and_no_kill_loses_a_change_or_an_event(tmp_path, write):
    failing = itertools.cycle([204, 204, 500])
    case = drawn_case("A1.....B ........ P.......", parking=["P"])
    with socket.create_server(("127.0.0.1", 0)) as deaf, Receiver(failing.__next__) as receiver:
        dead = f"- {{url: 'http://127.0.0.1:{deaf.getsockname()[1]}', secret: {SECRET}, name: old}}"
        hooks = write("hooks.yaml", receiver.line() + dead)
        with LiveFleet(case, tmp_path, speed=5, port=0, webhooks=hooks) as fleet:
            http = client_of(fleet)
            for words in (
                ("add", "robot", "r2", "{at: [4, 1], capacity: 5, skills: [lift]}"),
                ("add", "station", "E", "{at: [7, 2]}"),
                ("send", "r1", "--park"),
            ):
                assert command(fleet, *words)[0] == 0
            worker = {"at": [5, 2], "capacity": 1}
            assert http.put("/api/v1/site/workers/ada", json=worker).json() == {"changed": True}
            fleet.submit(task("1", "AE", needs="lift"))
            fleet.submit(task("2", "BA", after="1", agent="r1"))
            fleet.submit(task("3", "EB", after="2", agent="ada"))
            assert http.patch(f"{TASKS}/2", json={"agent": "r2", "to": "E"}).status_code == 200
            assert command(fleet, "retire", "station", "E") == (
                2,
                "error: open task 1 could not be done then: unknown station 'E'",
            )
            fleet.wait_for("1", "carried", "delivered")
            for node in "gateway_node", "allocator_node", "path_node":
                fleet.kill(node)
            assert [fleet.wait_for(name).agent for name in "123"] == ["r2", "r2", "ada"]

            fleet.wait_until(lambda: is_healthy(http))
            events = list(events_in(http.get("/api/v1/events?after=0&follow=false").iter_lines()))
            fleet.wait_until(lambda: len(receiver.ids) == len(events))
            assert list({event["id"]: event for event in receiver.events}.values()) == events
            assert [e["task"] for e in events if e["type"] == "picked"] == ["1", "2", "3"]
            assert http.get("/api/v1/webhooks").json()[1]["behind"] == len(events)
            parked = http.get("/api/v1/agents").json()[0]
            assert (parked["cell"], parked["sent"]) == ([0, 2], "park")

            fleet.call("pause", robot="r1", paused=True)
            assert command(fleet, "retire", "robot", "r1") == (0, "robot r1 is retired")
            fleet.submit(task("4", "PB", only="robot"))
            assert fleet.wait_for("4").state == "delivered"
            assert list(http.get("/api/v1/site").json()["radii"]) == ["r2"]
            assert http.get("/api/v1/activity").json()["agents"]["r2"]["driving"] > 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("url: x", ":1: a webhooks file is a list"),
        (f"- {{url: 'ftp://wms', secret: {SECRET}}}", ":1: url: give an address"),
        ("- {url: 'http://wms', secret: hush}", "secret: a secret needs at least 16 bytes$"),
        (f"- {{url: 'http://wms', secret: {SECRET}}}\n" * 2, ":2: url: given twice"),
    ],
)
def test_a_wrong_webhooks_file_is_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_receivers(write("hooks.yaml", text))
