"""Real nodes, a real Mosquitto, and third-party virtual robots."""

import getpass
import json
import os
import queue
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest

pytest.importorskip("hs2pd_interfaces.msg", reason="needs the built interfaces: use `make test`")

from harness.case import drawn_case
from harness.lif import NODES, lif_case
from harness.live import LiveFleet
from harness.mqtt import MISSING, PARAMETERS, LossyLink, Plant, as_vda5050, judge
from hs2pd_sim.ros.processes import start
from hs2pd_vda5050.broker import Address, Broker
from hs2pd_vda5050.virtual.commands import program

pytestmark = pytest.mark.skipif(bool(MISSING), reason=f"needs {MISSING}")


def test_a_mixed_fleet_does_each_task_once_through_losses_and_kills(tmp_path):
    owners = "r1", "r2", "r3", "h1", "r1", "r2"
    ends = "AD", "BC", "CB", "DA", "DA", "CB"
    tasks = [(each, {"agent": owner}) for each, owner in zip(ends, owners, strict=True)]
    case = as_vda5050(drawn_case("A1..2B ...... C3..hD", *tasks), "r1", "r2")
    with (
        Plant(tmp_path) as plant,
        LossyLink(plant.port, 0.1) as link,
        LiveFleet(case, tmp_path, speed=1, mqtt=link.url) as fleet,
    ):
        plant.start_robots(fleet.site, lapse=2)
        for task in case.tasks:
            fleet.submit(task)
        fleet.wait_for("1", "loading", "carried")
        fleet.kill("vda5050_node")
        fleet.wait_for("2", "unloading", "delivered")
        plant.restart_broker()
        fleet.kill("path_node")
        done = [fleet.wait_for(task["id"]) for task in case.tasks]
    assert [(end.state, end.agent) for end in done] == [("delivered", owner) for owner in owners]
    verdict = judge(plant.messages)
    once = {(task, action): 1 for task in "1256" for action in ("pick", "drop")}
    assert verdict["done"] == once and set(verdict["ordered"].values()) == {1}
    assert verdict["least_distance"] > 0.4 and link.dropped


def test_pause_reboot_charging_a_station_s_yaw_and_a_robot_s_own_errors(tmp_path, capfd):
    stations = {"B": {"at": None, "pose": [8.5, 1.5, 1.57]}}
    robots = {"r1": {"battery": {"level": 0.9}}}
    case = drawn_case("C1A.....B ......2D.", stations=stations, robots=robots, chargers=["C"])
    as_vda5050(case, "r1")
    as_vda5050(case, "r2", action_parameters=PARAMETERS | {"loadType": "crate"})
    task = {"kind": "delivery", "from": "A", "to": "B", "load": 1}
    with Plant(tmp_path) as plant, LiveFleet(case, tmp_path, sim=None, mqtt=plant.url) as fleet:
        r1, r2 = fleet.site.robots.values()
        plant.start_robots(fleet.site, [r1], label="r1")
        plant.start_robots(fleet.site, [r2])
        fleet.watch()

        def state():
            return [each for each in plant.of("state", "r1") if "driving" in each][-1]

        for topic, payload in (
            ("sim/r1", '{"headerId": "x"}'),
            ("sim/r1", " " * 600_000),
            ("acme/x9", json.dumps(state())),
        ):
            plant.tap.publish(f"uagv/v2/{topic}/state", payload)
        fleet.submit(task | {"id": "crate", "from": "D", "agent": "r2"})
        fleet.wait_until(lambda: state()["batteryState"]["charging"])
        fleet.submit(task | {"id": "1", "from": "B", "to": "A", "agent": "r1"})
        fleet.wait_until(lambda: state()["agvPosition"]["x"] > 2)
        fleet.call("pause", robot="r1", paused=True)
        fleet.wait_until(lambda: state()["paused"] and not state()["nodeStates"])
        fleet.call("pause", robot="r1", paused=False)
        fleet.wait_until(lambda: state()["driving"])
        plant.kill("r1")
        fleet.wait_until(lambda: fleet.assignments["r1"].reason == "silent")
        assert len(fleet.traffic["r1"].cells) > 1  # its base stays its own
        plant.start_robots(
            fleet.site, [replace(r1, start=fleet.site.floor.named((3, 1)))], lapse=3, label="r1"
        )
        assert fleet.wait_for("1").state == "delivered"
        picks = [s for s in plant.of("state", "r1") if s.get("loads")]
        assert picks[0]["agvPosition"]["theta"] == pytest.approx(1.57)

        fleet.wait_until(lambda: "invalid actionParameter" in fleet.status("crate").reason)
    log = capfd.readouterr().err
    for words in "malformed message", "over 500,000 bytes", "acme/x9': the site has no such robot":
        assert words in log


def test_a_robot_of_another_make_and_version_takes_the_same_orders(tmp_path):
    pytest.importorskip("vda5050", reason="needs vda5050-sdk")
    case = as_vda5050(drawn_case("A..1..B", "AB", "BA"), version="2.1")
    with Plant(tmp_path) as plant, LiveFleet(case, tmp_path, sim=None, mqtt=plant.url) as fleet:
        fleet.wait_until(plant.tap.is_connected)
        command = [sys.executable, "-m", "harness.second_robot", plant.url, "r1", "3.5", "0.5"]
        plant.processes["r1"] = start(command, os.environ)
        for task in case.tasks:
            fleet.submit(task)
        assert [fleet.wait_for(task).state for task in "12"] == ["delivered"] * 2
    assert judge(plant.messages)["done"] == {(t, a): 1 for t in "12" for a in ("pick", "drop")}


def test_a_broker_with_tls_and_a_password(tmp_path, monkeypatch):
    key, certificate, passwords = (tmp_path / name for name in ("key", "certificate", "passwords"))
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=broker"]
    request += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run(request, check=True, capture_output=True)
    passwords.write_text("fleet:hush\n")
    subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True)
    settings = f"user {getpass.getuser()}\ncertfile {certificate}\nkeyfile {key}\n"
    with Plant(tmp_path, f"{settings}password_file {passwords}") as plant:
        for authority, password, words in (
            ("", "hush", "certificate verify failed"),
            (certificate, "wrong", "refuses us"),
            (certificate, "hush", "connected to"),
        ):
            monkeypatch.setenv("HS2PD_MQTT_CA", str(authority))
            monkeypatch.setenv("HS2PD_MQTT_PASSWORD", password)
            said = queue.SimpleQueue()
            with closing(Broker(Address.of(f"mqtts://fleet@127.0.0.1:{plant.port}"), said.put)):
                while words not in (line := said.get(timeout=60)):
                    assert password not in line


def test_third_party_robots_take_orders_with_the_ids_of_their_layout(tmp_path):
    case = as_vda5050(lif_case("BF", "DG", "EA", robots="AD"), ids="layout")
    with Plant(tmp_path) as plant, LiveFleet(case, tmp_path, sim=None, mqtt=plant.url) as fleet:
        plant.start_robots(fleet.site, lapse=4)
        for task in case.tasks:
            fleet.submit(task)
        assert [fleet.wait_for(task).state for task in "123"] == ["delivered"] * 3
    ids = {node["nodeId"] for order in plant.of("order") for node in order["nodes"]}
    assert {"n-B", "n-F", "n-G"} <= ids <= {f"n-{name}" for name in NODES}
    assert judge(plant.messages)["done"] == {(t, a): 1 for t in "123" for a in ("pick", "drop")}
