"""Real ROS 2 nodes, each in its own process."""

import json
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces: use `make test`")

from geometry_msgs.msg import Point, Twist
from hs2pd_interfaces import msg, srv
from nav_msgs.msg import OccupancyGrid
from nav_msgs.msg import Path as RosPath
from visualization_msgs.msg import MarkerArray

from benchmarks.servers import kills
from harness.case import PAPER, drawn_case, lane_case
from harness.live import LiveFleet
from harness.wheel_referee import judge_files
from hs2pd_planner.nodes import convert
from hs2pd_planner.nodes.fleet_node import LATEST
from hs2pd_planner.task import Task

UP = [
    sys.executable,
    "-m",
    "hs2pd_bringup.cli",
    "up",
    PAPER / "site.yaml",
    "--sim=flat",
    "--port=0",
]
LOOP = """
    A1.......B
    .########.
    ..........
"""


def ticks(fleet):
    return [json.loads(line) for line in fleet.poses.read_text().splitlines()]


def test_the_paper_s_warehouse_is_served_without_contact(tmp_path):
    options = ["--tasks", PAPER / "tasks.csv", "--until-done", "--speed", "10"]
    command = [*UP, *options, "--poses", tmp_path / "poses"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    assert "Delivered 17 of 17" in done.stdout
    assert judge_files(PAPER / "site.yaml", tmp_path / "poses")["faults"] == []


def test_ctrl_c_ends_every_process():
    with subprocess.Popen(UP, stderr=subprocess.PIPE, text=True) as up:
        assert any("accepting tasks" in line for line in up.stderr)
        children = Path(f"/proc/{up.pid}/task/{up.pid}/children").read_text().split()
        up.send_signal(signal.SIGINT)
        assert "Traceback" not in up.stderr.read()
    assert (up.returncode, len(children)) == (0, 7)
    assert not any(Path(f"/proc/{child}").exists() for child in children)


def test_a_damaged_ledger_ends_the_start_with_its_cause(write, tmp_path):
    write("ledger.sqlite", "rubbish" * 1000)
    done = subprocess.run([*UP, "--state", tmp_path], capture_output=True, text=True, timeout=200)
    assert (done.returncode, "ledger.sqlite: damaged" in done.stderr) == (2, True)


def test_a_person_who_steps_into_the_lane_stops_the_robot_which_then_goes_round(tmp_path):
    case = drawn_case(LOOP, "AB", events=[{"t": 9, "person": "visitor", "at": [8, 0]}])
    with LiveFleet(case, tmp_path) as fleet:
        fleet.watch()
        fleet.submit(case.tasks[0])
        fleet.wait_until(lambda: fleet.states["r1"].obstacle)
        assert "in the way" in fleet.states["r1"].reason
        assert fleet.wait_for(1).state == "delivered"
    assert min(tick["robots"]["r1"][1] for tick in ticks(fleet)) < 0.6
    assert fleet.verdict()["least_person_gap"] > 0.4


def test_a_worker_and_a_robot_pass_each_other_in_a_lane(tmp_path):
    case = drawn_case("CA1.........hBD", ("AD", {"only": "robot"}), ("BC", {"only": "human"}))
    with LiveFleet(case, tmp_path) as fleet:
        for task in case.tasks:
            fleet.submit(task)
        assert [fleet.wait_for(task).state for task in (1, 2)] == ["delivered"] * 2
    assert (fleet.verdict()["faults"], fleet.verdict()["touches"]) == ([], 0)


def test_the_site_s_body_reaches_the_adapter_which_names_a_contradiction(tmp_path):
    def with_own_braking(node):
        more = {"braking": 3.0} if node.module == "adapter_node" else {}
        return replace(node, parameters=node.parameters | more)

    walk = {"t": 6, "person": "p", "walks": [[9.5, 0.5], [9.5, 2.5], [0.5, 2.5]], "speed": 1.6}
    body = {"radius": 0.35, "braking": 1.2, "acceleration": 0.6}
    case = drawn_case(LOOP, "AB", robots={"r1": body}, events=[walk])
    with LiveFleet(case, tmp_path, change=with_own_braking) as fleet:
        fleet.watch()
        fleet.submit(case.tasks[0])
        assert fleet.wait_for(1).state == "delivered"
        assert fleet.states["r1"].radius == 0.35
        fleet.wait_until(lambda: "hs2pd: robot r1" in fleet.diagnostics)
        assert (
            "braking is 3 here but 1.2 in the site" in fleet.diagnostics["hs2pd: robot r1"].message
        )
    assert fleet.verdict()["faults"] == []


def test_the_tasks_of_a_robot_whose_base_takes_another_message_type_move(tmp_path):
    def stamped(node):
        more = {"stamped_cmd_vel": True, "cmd_vel_topic": "base"} if node.namespace == "r1" else {}
        return replace(node, parameters=node.parameters | more)

    case = drawn_case("1A...B ...... .....2", "AB")
    with LiveFleet(case, tmp_path, change=stamped) as fleet:
        fleet.node.create_subscription(Twist, "/r1/base", print, 1)
        idle = fleet.node.create_publisher(Twist, "/r1/cmd_vel", 1)
        fleet.node.create_timer(0.01, lambda: idle.publish(Twist()))  # the simulator awaits it
        fleet.watch()
        fleet.submit(case.tasks[0])
        fleet.wait_until(lambda: "set stamped_cmd_vel to false" in fleet.states["r1"].reason)
        assert fleet.wait_for(1).agent == "r2"


def test_tracked_people_are_told_to_the_robots(tmp_path):
    with LiveFleet(drawn_case("1A...h", people="tracked"), tmp_path) as fleet:
        heard = []
        fleet.node.create_subscription(msg.People, "/fleet/people", heard.append, 1)
        fleet.wait_until(lambda: heard and heard[-1].radii[0] < 2)
    assert (heard[-1].centres[0].x, heard[-1].speed) == (5.5, 1.6)


def test_reports_that_make_no_sense_are_passed_over(tmp_path):
    case = drawn_case("1A..B", "AB")
    with LiveFleet(case, tmp_path) as fleet:
        states = fleet.node.create_publisher(msg.AgentState, "/fleet/agent_states", 10)
        fleet.watch()
        nodes = dict(fleet.supervisor.processes)
        fleet.wait_until(lambda: states.get_subscription_count() == 3)
        states.publish(msg.AgentState(name="nobody"))
        states.publish(msg.AgentState(name="r1", position=Point(x=-5.0)))
        fleet.submit(case.tasks[0])
        assert fleet.wait_for(1).state == "delivered"
        assert fleet.supervisor.processes == nodes


def test_robots_serve_stations_on_lanes_and_face_their_way(tmp_path):
    points = {"A": (-3, 0), "B": (3, 0), "C": (4, 3), "D": (-2, 4)}
    case = lane_case(points, "A>B B>C C>D D>A AC", "BD", "CA", robots="AC", speed=0.8)
    case.site["stations"]["D"]["pose"] = [-2.5, 4.6, 1.0]
    with LiveFleet(case, tmp_path) as fleet:
        for task in case.tasks:
            fleet.submit(task)
        done = [fleet.wait_for(task) for task in (1, 2)]
        closing = fleet.call("close_cells", cells=convert.cells_to([(-300, 0)]), closed=True)
    then = min(ticks(fleet), key=lambda tick: abs(tick["t"] - done[0].finished_at))
    assert then["robots"][done[0].agent][:3] == pytest.approx([-2.5, 4.6, 1.0], abs=0.05)
    assert (done[1].state, closing.outcome.accepted, fleet.verdict()["faults"]) == (
        "delivered",
        True,
        [],
    )


def test_the_services(tmp_path):
    case = drawn_case(LOOP, "AB")
    with LiveFleet(case, tmp_path, speed=5) as fleet:
        fleet.watch()
        task = case.tasks[0]
        changes = {}, {}, {"load": 0.5}, {"id": "2", "to": "Z"}
        outcomes = [fleet.submit(task | change).outcome for change in changes]
        assert [outcome.code for outcome in outcomes] == ["ok", "repeat", "conflict", "invalid"]
        assert fleet.call("submit_task", task=msg.Task()).outcome.message == "id: missing"
        assert fleet.call("get_task", id="2").outcome.code == "unknown"

        fleet.wait_for(1, "carried")
        assert fleet.call("pause", paused=True).outcome.accepted
        fleet.wait_until(lambda: fleet.traffic["r1"].reason == "paused")
        fleet.wait_until(lambda: fleet.traffic["r1"].released == 1)
        assert fleet.status(1).reason.startswith("r1: paused, at [")
        fleet.wait_until(lambda: "hs2pd: robot r1" in fleet.diagnostics)
        fleet.wait_until(lambda: fleet.diagnostics["hs2pd: robot r1"].message == "paused")

        assert fleet.call("cancel_task", id="1").status.state == "returning"
        assert fleet.call(
            "close_cells", cells=convert.cells_to([(9, 1)]), closed=True
        ).outcome.accepted
        assert fleet.call("set_in_service", agent="r1", in_service=False).outcome.accepted
        fleet.call("pause", paused=False)
        assert fleet.call("release_agent", agent="r1").outcome.code == "conflict"
        assert fleet.wait_for(1).state == "cancelled"
        assert fleet.call("decline_task", agent="nobody", task="1").outcome.code == "unknown"
    assert ticks(fleet)[-1]["robots"]["r1"][0] == pytest.approx(0.5, abs=0.1)


def test_a_burst_of_tasks_is_accepted_whole(tmp_path):
    case = drawn_case(LOOP, *["AB"] * 300)
    with LiveFleet(case, tmp_path, speed=1) as fleet:
        fleet.submit(case.tasks[0])
        client = fleet.service("submit_task")
        tasks = [convert.task_to(Task.model_validate(task)) for task in case.tasks]
        answers = [client.call_async(client.srv_type.Request(task=task)) for task in tasks]
        fleet.wait_until(lambda: all(answer.done() for answer in answers))
    assert all(answer.result().outcome.accepted for answer in answers)


def test_an_adapter_that_is_ended_at_speed_sends_zero_last(tmp_path):
    case, commands = drawn_case("1" + "." * 20 + "AB", "AB"), []
    with LiveFleet(case, tmp_path, speed=1) as fleet:
        fleet.node.create_subscription(Twist, "/r1/cmd_vel", commands.append, 1000)
        fleet.submit(case.tasks[0])
        fleet.wait_until(lambda: commands and commands[-1].linear.x > 0.9)
        adapter = fleet.supervisor.processes.pop("r1/adapter_node")
        adapter.terminate()
        fleet.wait_until(lambda: adapter.poll() == 0 and commands[-1].linear.x == 0)
    assert commands[-2].linear.x > 0.9


def test_a_simulation_s_nodes_use_loopback_and_no_shared_memory(tmp_path):
    with LiveFleet(drawn_case(LOOP), tmp_path) as fleet:
        fleet.watch()
        for process in fleet.supervisor.processes.values():
            folder = Path(f"/proc/{process.pid}")
            assert "/dev/shm/fastrtps" not in (folder / "maps").read_text()
            files = {os.path.realpath(file).rpartition("/")[2] for file in folder.glob("fd/*")}
            sockets = map(str.split, (folder / "net/udp").read_text().splitlines())
            addresses = {row[1][:8] for row in sockets if f"socket:[{row[9]}]" in files}
            assert addresses == {"0100007F"}  # 127.0.0.1


def test_nodes_that_are_killed_lose_nothing(tmp_path):
    result = kills.run(6, tmp_path)
    assert result["Acknowledged"] == result["Delivered"] == result["Picked and delivered once"] == 6
    assert result["Least gap (m)"] > 0


def test_a_robot_that_is_cut_off_stops_and_rejoins():
    if (
        os.geteuid()
        or not shutil.which("ip")
        or subprocess.run(["unshare", "-n", "true"]).returncode
    ):
        pytest.skip("network namespaces need root and iproute2")
    command = ["unshare", "--net", sys.executable, "-m", "benchmarks.servers.partition", "14"]
    root = Path(kills.__file__).parents[2]
    done = subprocess.run(command, cwd=root, stdout=subprocess.PIPE, check=True, timeout=400)
    result = json.loads(done.stdout)
    assert result["stayed_in_released_cells"] and result["stood_still"] and result["least_gap"] > 0
    assert result["delivered_meanwhile"] > 0 and result["delivered"] == 5


def test_hardware_that_fails_is_tried_again_and_stuck_goods_call_the_operator(tmp_path):
    def by_service(node):
        is_adapter = node.module == "adapter_node"
        return (
            replace(node, parameters=node.parameters | {"handling": "service"})
            if is_adapter
            else node
        )

    def handle(request, response):
        asked.append((request.action, request.station))
        response.success, response.message = len(asked) in (2, 4), "the lift is jammed"
        return response

    case, asked = drawn_case("A1.B", "AB"), []
    with LiveFleet(case, tmp_path, change=by_service) as fleet:
        fleet.node.create_service(srv.HandleLoad, "/r1/handle_load", handle)
        fleet.submit(case.tasks[0])
        fleet.wait_until(lambda: "the lift is jammed" in fleet.status(1).reason)
        fleet.call("pause", robot="r1", paused=False)
        assert fleet.wait_for(1).state == "delivered"
    assert asked == [("load", "A")] * 2 + [("unload", "B")] * 2


def test_noisy_and_omnidirectional_robots_deliver_and_rviz_gets_its_topics(tmp_path):
    case, seen = (
        drawn_case("A1...B .####. 2.....", "AB", "BA", robots={"r2": {"drive": "omnidirectional"}}),
        {},
    )
    with LiveFleet(case, tmp_path, noisy=True) as fleet:
        for kind, topic, qos in (
            (OccupancyGrid, "/fleet/map", LATEST),
            (MarkerArray, "/fleet/stations", LATEST),
            (MarkerArray, "/fleet/markers", 1),
            (RosPath, "/r1/path", 1),
            (RosPath, "/r2/path", 1),
        ):
            fleet.node.create_subscription(kind, topic, seen.setdefault(topic, []).append, qos)
        for task in case.tasks:
            fleet.submit(task)
        assert [fleet.wait_for(task).state for task in (1, 2)] == ["delivered"] * 2
    assert fleet.verdict()["faults"] == []
    assert list(seen["/fleet/map"][0].data[6:12]) == [0, 100, 100, 100, 100, 0]
    assert {marker.text for marker in seen["/fleet/stations"][0].markers} == {"", "A", "B"}
    assert {"robots", "protected"} <= {
        m.ns for drawn in seen["/fleet/markers"] for m in drawn.markers
    }
    # Which robot gets the tasks depends on when they arrive.
    assert max(len(path.poses) for path in seen["/r1/path"] + seen["/r2/path"]) > 3


def test_workers_load_robots_through_kills_and_each_task_is_done_once(tmp_path):
    tasks = [(ends, {"loaded_by": "worker"}) for ends in ("AD", "BD", "CD", "BD")]
    case = drawn_case("D1...A..B ......... .2..hC...", *tasks, handling_time=3, people="tracked")
    with LiveFleet(case, tmp_path, speed=5) as fleet:
        for task in case.tasks:
            fleet.submit(task)
        for task, node in zip(
            "123", ("allocator_node", "path_node", "r1/adapter_node"), strict=True
        ):
            fleet.wait_for(task, "loading", "carried", "unloading", "delivered")
            fleet.kill(node)
        assert [fleet.wait_for(task).state for task in "1234"] == ["delivered"] * 4
        events = fleet.call("list_events", limit=1000).events
    picks = sorted((event.task, event.helper) for event in events if event.type == "picked")
    assert picks == [(task, "h1") for task in "1234"] and fleet.verdict()["faults"] == []
