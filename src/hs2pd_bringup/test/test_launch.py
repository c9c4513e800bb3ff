"""The launch files, under upstream's own `ros2` command."""

import os
import re
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="needs ROS 2's launch_ros, which PyPI lacks")
if (
    not shutil.which("ros2")
    or subprocess.run(["ros2", "pkg", "prefix", "hs2pd_bringup"]).returncode
):
    pytest.skip("needs `ros2` and the workspace built by colcon", allow_module_level=True)

from harness.case import PAPER
from harness.live import Client
from hs2pd_bringup.environment.isolation import isolated

EXAMPLE = Path(__file__).parents[2] / "hs2pd_fleet_adapter/config/robot.yaml"
SITE = f"site:={PAPER / 'site.yaml'}"


@contextmanager
def launched(package, file, *arguments):
    environment = os.environ | isolated()
    command = ["ros2", "launch", "--noninteractive", package, file, *arguments]
    with subprocess.Popen(command, env=environment) as launch:

        def is_running():
            assert launch.poll() is None

        try:
            with Client(environment["ROS_DOMAIN_ID"], is_running) as client:
                yield client, environment
        finally:
            launch.send_signal(signal.SIGINT)
    assert launch.returncode == 0


@pytest.mark.parametrize("sim", ["flat", "gazebo"])
def test_a_task_from_ros2_service_call_is_delivered_in_the_simulation(sim):
    task = "{task: {id: order-1, kind: delivery, origin: s3_5, destination: s5_8, load: 20}}"
    call = ["ros2", "service", "call", "/fleet/submit_task", "hs2pd_interfaces/srv/SubmitTask"]
    arguments = SITE, "speed:=5", f"sim:={sim}", "port:=0"
    with launched("hs2pd_bringup", "sim.launch.py", *arguments) as (client, environment):
        answer = subprocess.run(
            [*call, task], env=environment, capture_output=True, text=True, timeout=200
        )
        assert "accepted=True" in answer.stdout
        assert client.wait_for("order-1").state == "delivered"


def test_the_central_nodes_take_tasks_before_any_robot_is_there():
    with launched("hs2pd_bringup", "fleet.launch.py", SITE, "port:=0") as (client, _):
        assert client.submit(
            {"id": "1", "kind": "pickup", "from": "s3_5", "load": 1}
        ).outcome.accepted
        client.wait_until(lambda: "has not reported yet" in client.status(1).reason)
        client.wait_until(lambda: client.node.count_publishers("/r1/trajectory"))


def test_a_robot_s_adapter_starts_in_its_namespace():
    with launched(
        "hs2pd_fleet_adapter", "robot.launch.py", "name:=r1", f"params_file:={EXAMPLE}"
    ) as (client, _):
        assert client.wait_until(lambda: client.node.count_publishers("/r1/cmd_vel")) == 1


def test_a_simulation_keeps_its_claim_on_a_free_domain():
    command = ["ros2", "launch", "--noninteractive", "hs2pd_bringup", "sim.launch.py"]
    environment = os.environ | {"PYTHONUNBUFFERED": "1"}
    with subprocess.Popen(
        [*command, SITE, "port:=0"], env=environment, stdout=subprocess.PIPE, text=True
    ) as launch:
        try:
            notes = (re.search(r"ROS_DOMAIN_ID=(\d+)", line) for line in launch.stdout)
            domain = next(filter(None, notes))[1]
            with Client(domain, lambda: None) as client:
                client.wait_until(lambda: client.node.count_publishers("/r1/cmd_vel"))
            with socket.socket(socket.AF_UNIX) as claim, pytest.raises(OSError, match="in use"):
                claim.bind(f"\0hs2pd-domain-{domain}")
        finally:
            launch.send_signal(signal.SIGINT)
            launch.communicate()


def failure_of(package, file, *arguments):
    """The output of a launch that must end by itself, and badly."""
    launch = ["ros2", "launch", "--noninteractive", package, file, *arguments]
    done = subprocess.run(
        ["timeout", "--signal=INT", "120", *launch],
        env=os.environ | isolated(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 1, done.stdout
    assert "Traceback" not in done.stdout
    return done.stdout


@pytest.mark.parametrize("file", ["fleet.launch.py", "sim.launch.py"])
def test_a_bad_site_ends_the_launch_with_its_cause(write, file):
    site = write("site.yaml", (PAPER / "site.yaml").read_text() + "robts: {}\n")
    output = failure_of("hs2pd_bringup", file, f"site:={site}")
    assert str(site) in output and "robts" in output and "process started" not in output


def test_a_node_that_refuses_its_input_ends_the_launch_with_its_cause(write):
    state = write("state", "a file, not a folder")
    output = failure_of("hs2pd_bringup", "fleet.launch.py", SITE, "port:=0", f"state:={state}")
    assert str(state) in output and "ended with status 2" in output


def test_a_wrong_parameter_ends_a_robot_s_launch_with_its_cause(write):
    file = write("robot.yaml", "/**: {ros__parameters: {max_sped: 1.0}}")
    arguments = "name:=r1", f"params_file:={file}"
    assert "max_sped" in failure_of("hs2pd_fleet_adapter", "robot.launch.py", *arguments)
