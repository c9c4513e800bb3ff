"""The HTTP API, over real nodes."""

import resource
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces: use `make test`")

from harness.case import drawn_case
from harness.live import LiveFleet
from harness.web import client_of, events_in, is_healthy

TASKS = "/api/v1/tasks"
TOKENS = {role: f"{role}-0123456789abcdef" for role in ("wms", "operator", "worker")}
CASE = drawn_case("A1..h.B .......", workers={"h2": {"at": [0, 1], "capacity": 1}})


def task(name, **more):
    return {"id": name, "kind": "delivery", "from": "A", "to": "B", "load": 1} | more


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """No robot ever reports, so tasks stay where the tests put them."""
    folder = tmp_path_factory.mktemp("fleet")
    lines = [f"- {{role: {role}, token: {token}}}" for role, token in TOKENS.items()]
    (folder / "tokens.yaml").write_text("\n".join(lines).replace("worker,", "worker, worker: h1,"))
    with LiveFleet(CASE, folder, sim=None, port=0, tokens=folder / "tokens.yaml") as running:
        yield running


@pytest.fixture
def wms(fleet):
    return client_of(fleet, TOKENS["wms"])


def test_submit_repeat_look_up_and_cancel(wms):
    bodies = task("a/1"), task("a/1"), task("a/1", load=0.5), task("a2", to="Z"), task("a3", lod=1)
    answers = [wms.post(TASKS, json=body) for body in bodies]
    assert [answer.status_code for answer in answers] == [201, 200, 409, 422, 422]
    assert [answer.json()["detail"] for answer in answers[3:]] == [
        "unknown station 'Z'",
        "lod: unknown key",
    ]
    assert wms.get(f"{TASKS}/a%2F1").json().items() >= task("a/1").items()
    assert [wms.delete(f"{TASKS}/a%2F1").json()["state"] for _ in range(2)] == ["cancelled"] * 2
    assert wms.get(f"{TASKS}/a2").status_code == 404


def test_calendar_times_need_a_zone_and_are_kept(fleet, wms):
    opens = (datetime.now(UTC) + timedelta(hours=1)).replace(microsecond=0)
    body = task("c1", opens=opens.isoformat())
    assert [wms.post(TASKS, json=body).status_code for _ in range(2)] == [201, 200]
    assert datetime.fromisoformat(wms.get(f"{TASKS}/c1").json()["opens"]) == opens
    refusals = {
        "2030-01-01T08:00": "needs a zone",
        1.8e9: "not a calendar time",
        60: "closes before",
    }
    for closes, cause in refusals.items():
        assert cause in wms.post(TASKS, json=body | {"id": "c2", "closes": closes}).json()["detail"]


def test_batches_paging_and_export(wms):
    csv = {"Content-Type": "text/csv"}
    rows = "id;kind;from;to;load\n=b1;delivery;A;B;0,5\nb2;delivery;A;{};1\n"
    refused = wms.post(f"{TASKS}/batch", content=rows.format("Z"), headers=csv)
    assert (refused.status_code, refused.json()["detail"]) == (
        422,
        "batch:3: task b2: unknown station 'Z'",
    )
    assert (
        wms.post(
            f"{TASKS}/batch", content=rows.format("B").encode("utf-16"), headers=csv
        ).status_code
        == 201
    )
    mixed = wms.post(f"{TASKS}/batch", json=[task("b2"), task("b3"), task("=b1")])
    assert [result["status"] for result in mixed.json()["results"]] == [200, 201, 409]
    listed, cursor = [], 0
    while cursor is not None:
        page = wms.get(TASKS, params={"limit": 2, "cursor": cursor}).json()
        listed, cursor = listed + [each["id"] for each in page["tasks"]], page["next"]
    assert listed[-3:] == ["=b1", "b2", "b3"] and len(listed) == len(set(listed))
    assert "\n'=b1,delivery,A,B,0.5," in wms.get(f"{TASKS}.csv").text
    assert wms.post(f"{TASKS}/batch", json=[task(n) for n in range(1001)]).status_code == 413
    assert wms.post(TASKS, json=task("x" * 1_100_000)).status_code == 413


def test_each_role_may_do_its_own_part(fleet):
    requests = [
        ("GET", TASKS, None),
        ("POST", "/api/v1/pause", {"paused": False}),
        ("POST", "/api/v1/workers/h1/service", {"in_service": True}),
        ("POST", "/api/v1/workers/h2/service", {"in_service": True}),
        ("GET", "/metrics", None),
    ]
    clients = {
        role: client_of(fleet, token) for role, token in (TOKENS | {"nobody": "wrong"}).items()
    }
    statuses = {
        role: [
            client.request(method, path, json=body).status_code for method, path, body in requests
        ]
        for role, client in clients.items()
    }
    assert statuses == {
        "wms": [200, 403, 403, 403, 200],
        "operator": [200] * 5,
        "worker": [403, 403, 200, 403, 403],
        "nobody": [401] * 5,
    }
    assert 'hs2pd_node_up{node="allocator"} 1.0' in clients["wms"].get("/metrics").text


def test_the_commands(fleet, wms, write):
    def hs2pd(*arguments):
        command = [sys.executable, "-m", "hs2pd_bringup.cli", *arguments, "--url", fleet.url]
        return subprocess.run([*command, "--token", TOKENS["wms"]], capture_output=True, text=True)

    tasks = write("tasks.csv", "id,kind,from,to,load\n[red]k,delivery,A,B,1\n")
    assert hs2pd("submit", tasks).stdout == "Submitted 1 tasks; 0 were known already\n"
    assert "has not reported yet" in hs2pd("status").stdout
    assert hs2pd("cancel", "[red]k").stdout == "task [red]k: cancelled\n"
    unknown = hs2pd("status", "nothing")
    assert (unknown.returncode, unknown.stderr) == (2, "error: no task has the id 'nothing'\n")


def test_without_tokens_other_sites_and_other_names_are_refused(tmp_path):
    with LiveFleet(CASE, tmp_path, sim=None, port=0) as fleet:
        client = client_of(fleet)
        for headers in (
            {"Origin": "http://example.test"},
            {"Host": "example.test"},
            {"Sec-Fetch-Site": "cross-site"},
        ):
            assert client.post(TASKS, json=task("1"), headers=headers).status_code == 403
        assert client.post(TASKS, json=task("1"), headers={"Origin": fleet.url}).status_code == 201
    command = [
        sys.executable,
        "-m",
        "hs2pd_bringup.cli",
        "up",
        tmp_path / "site.yaml",
        "--host",
        "0.0.0.0",
    ]
    refused = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert (refused.returncode, "needs tokens" in refused.stderr) == (2, True)


def test_with_the_allocator_down_it_answers_503_and_the_stream_goes_on_without_a_gap(tmp_path):
    with LiveFleet(CASE, tmp_path, sim=None, port=0) as fleet:
        client = client_of(fleet)
        with client.stream("GET", "/api/v1/events") as stream:
            events = events_in(stream.iter_lines())
            client.post(TASKS, json=task("1"))
            fleet.kill("allocator_node")
            assert client.post(TASKS, json=task("2")).status_code == 503
            fleet.wait_until(lambda: is_healthy(client))
            assert client.post(TASKS, json=task("2")).status_code == 201
            assert [
                (event["id"], event["task"]) for _, event in zip("12", events, strict=False)
            ] == [(1, "1"), (2, "2")]
        fleet.kill("gateway_node")
        fleet.wait_until(lambda: is_healthy(client))
        resumed = client.get("/api/v1/events?follow=false", headers={"Last-Event-ID": "1"})
        assert [event["id"] for event in events_in(resumed.text.splitlines())] == [2]


def test_schemathesis_finds_no_server_error(tmp_path):
    with LiveFleet(CASE, tmp_path, sim=None, port=0) as fleet:
        client = client_of(fleet)
        client.post(TASKS, json=task("0"))
        fleet.wait_until(lambda: client.get("/api/v1/agents").status_code == 200)
        command = [Path(sys.executable).parent / "schemathesis", "run", f"{fleet.url}/openapi.json"]
        command += [
            "--checks",
            "not_a_server_error,response_schema_conformance",
            "--seed",
            "1",
            "--max-examples",
            "15",
        ]
        # A stream that follows never ends.
        command += ["--exclude-path", "/api/v1/events", "--phases", "examples,coverage,fuzzing"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-4000:]
        for query in ("after=-1", "after=x", f"after={2**64}", "follow=maybe"):
            assert (
                client.get(f"/api/v1/events?{query}").status_code
                == httpx.codes.UNPROCESSABLE_ENTITY
            )


def test_the_fleet_is_unhealthy_for_as_long_as_it_cannot_store(fleet, wms):
    allocator = fleet.supervisor.processes["allocator_node"].pid
    usual = resource.prlimit(allocator, resource.RLIMIT_FSIZE)
    resource.prlimit(allocator, resource.RLIMIT_FSIZE, (0, usual[1]))
    try:
        assert wms.post(TASKS, json=task("unstored")).status_code == 503
        assert wms.get("/healthz").status_code == 503
    finally:
        resource.prlimit(allocator, resource.RLIMIT_FSIZE, usual)
    assert wms.get("/healthz").status_code == 200
