"""The launch files, under upstream's own `ros2` command."""

import os
import shutil
import signal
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
from hs2pd_bringup.isolation import isolated
from hs2pd_gazebo.installation import why_no_classic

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
    if sim == "gazebo" and (reason := why_no_classic()):
        pytest.skip(reason)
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
        client.wait_until(lambda: client.status(1).reason == "no agent is available")
        client.wait_until(lambda: client.node.count_publishers("/r1/trajectory"))


def test_a_robot_s_adapter_starts_in_its_namespace():
    with launched(
        "hs2pd_fleet_adapter", "robot.launch.py", "name:=r1", f"params_file:={EXAMPLE}"
    ) as (client, _):
        assert client.wait_until(lambda: client.node.count_publishers("/r1/cmd_vel")) == 1
