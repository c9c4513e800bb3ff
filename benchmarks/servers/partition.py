"""The central nodes and each adapter on a host of their own, and one robot cut off. Needs root.

python -m hs2pd_bringup.prepared unshare --net python -m benchmarks.servers.partition [SECONDS]

Hosts are network namespaces on a bridge. The simulator stays reachable, as a robot's hardware does.
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from harness.case import drawn_case
from harness.live import LiveFleet
from hs2pd_planner.nodes.convert import cells_from

FLOOR = """
    A1..........B
    .###########.
    C2..........D
    .###########.
    E3..........F
"""
HOSTS = ("central", "r1", "r2", "r3")


def _run(*command):
    subprocess.run(" ".join(command).split(), check=True)


def _add_host(stack, name, number):
    """Gives the command prefix that runs something on it."""
    holder = ["unshare", "--net", "sh", "-c", "echo; exec cat"]
    process = stack.enter_context(
        subprocess.Popen(holder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    )
    process.stdout.readline()
    there = ("nsenter", f"--net=/proc/{process.pid}/ns/net")
    _run(f"ip link add {name} type veth peer name eth0 netns {process.pid}")
    _run(f"ip link set {name} master floor up")
    for command in (
        f"address add 10.99.0.{number}/24 dev eth0",
        "link set eth0 up",
        "link set lo up",
    ):
        _run(*there, "ip", command)
    return there


def _cut(on):
    """Isolated bridge ports cannot reach each other, but can reach all other ports."""
    for port in ("central", "r1"):
        _run(f"bridge link set dev {port} isolated {'on' if on else 'off'}")


def run(seconds, folder):
    if [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] not in (
        [],
        ["erspan0"],
    ):
        sys.exit("run this in a network namespace of its own: unshare --net")
    _run("ip link set lo up")
    _run("ip link add floor up type bridge mcast_snooping 0")
    _run("ip address add 10.99.0.1/24 dev floor")
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"
    case = drawn_case(FLOOR, "AB", "CD", "EF", "DC", "FE")
    with ExitStack() as stack:
        hosts = {name: _add_host(stack, name, number) for number, name in enumerate(HOSTS, 2)}

        def placed(node):
            central = hosts["central"] if node.package == "hs2pd_planner" else ()
            return replace(node, prefix=hosts.get(node.namespace, central))

        fleet = LiveFleet(case, folder, 1.0, change=placed, environment=dict(os.environ))
        stack.enter_context(fleet).watch()
        for task in case.tasks:
            fleet.submit(task)
        fleet.wait_for(1, "carried")
        fleet.wait_until(lambda: fleet.states["r1"].position.x > 3)
        _cut(True)
        cut_at = fleet.now
        fleet.wait_until(lambda: fleet.traffic["r1"].reason == "silent")
        held = cells_from(fleet.traffic["r1"].cells[: fleet.traffic["r1"].released])
        fleet.let_pass(cut_at + seconds - fleet.now)
        _cut(False)
        joined_at = fleet.now
        fleet.wait_until(lambda: fleet.traffic["r1"].reason != "silent")
        rejoining = fleet.now - joined_at
        finished = [fleet.wait_for(task["id"]) for task in case.tasks]
    ticks = map(json.loads, fleet.poses.read_text().splitlines())
    cut_off = [tick["robots"]["r1"] for tick in ticks if cut_at + 1 <= tick["t"] <= joined_at]
    return {
        "stayed_in_released_cells": all(
            fleet.site.floor.names[fleet.site.floor.nearest(at[:2])] in held for at in cut_off
        ),
        "stood_still": cut_off[-1][3] == 0,
        "delivered_meanwhile": sum(cut_at < each.finished_at < joined_at for each in finished),
        "seconds_to_rejoin": round(rejoining, 1),
        "delivered": sum(each.state == "delivered" for each in finished),
        "least_gap": fleet.verdict()["least_gap"],
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(run(float(sys.argv[1]) if sys.argv[1:] else 30, Path(scratch))))
