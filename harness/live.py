"""Real nodes as separate processes, and a ROS client that watches and calls them."""

import os
import time
from contextlib import ExitStack
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from hs2pd_interfaces import msg, srv
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock

from harness import wheel_referee
from hs2pd_bringup.environment.isolation import isolated
from hs2pd_bringup.processes.nodes import Run
from hs2pd_bringup.processes.supervisor import Supervisor
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.nodes import convert
from hs2pd_planner.nodes.fleet_node import BURSTS, LATEST
from hs2pd_planner.task import Task

FINAL = ("delivered", "cancelled", "expired", "failed")
GIVE_UP = 240  # s on the wall clock; only a hang takes this long


def cpu_seconds(process):
    return sum(map(int, Path(f"/proc/{process.pid}/stat").read_text().split()[13:15])) / 100


def _keeper(latest, field, key):
    """A callback that files the items of a message's list by their key."""
    return lambda message: latest.update({getattr(it, key): it for it in getattr(message, field)})


class Client(ExitStack):
    def __init__(self, domain, poll=lambda: None):
        super().__init__()
        os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        context = rclpy.Context()
        rclpy.init(
            args=[],
            context=context,
            domain_id=int(domain),
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node("client", context=context, start_parameter_services=False)
        self.callback(context.shutdown)
        self.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self._poll, self._clients = poll, {}
        self.now = 0.0
        self.assignments, self.traffic, self.states, self.diagnostics = {}, {}, {}, {}

    def watch(self):
        """Keep the attributes above up to date."""
        subscribe = self.node.create_subscription
        subscribe(Clock, "/clock", self._on_clock, 1)
        subscribe(
            msg.AgentState, "/fleet/agent_states", lambda m: self.states.update({m.name: m}), 50
        )
        assignments = _keeper(self.assignments, "assignments", "agent")
        subscribe(msg.Assignments, "/fleet/assignments", assignments, LATEST)
        traffic = _keeper(self.traffic, "robots", "robot")
        subscribe(msg.TrafficStatus, "/fleet/traffic", traffic, LATEST)
        subscribe(DiagnosticArray, "/diagnostics", _keeper(self.diagnostics, "status", "name"), 10)

    def spin(self, seconds=0.05):
        self._poll()
        self._executor.spin_once(seconds)

    def wait_until(self, condition, seconds=GIVE_UP):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline, f"gave up waiting; traffic: {self.traffic}"
            self.spin()
        return result

    def let_pass(self, seconds):
        """Of simulated time."""
        until = self.now + seconds
        self.wait_until(lambda: self.now >= until)

    def service(self, name):
        if name not in self._clients:
            kind = getattr(srv, name.title().replace("_", ""))
            self._clients[name] = self.node.create_client(
                kind, f"/fleet/{name}", qos_profile=BURSTS
            )
        return self._clients[name]

    def call(self, service, **fields):
        """Asks again until there is an answer."""
        client, deadline = self.service(service), time.monotonic() + GIVE_UP
        while time.monotonic() < deadline:
            self.wait_until(client.service_is_ready)
            answer = client.call_async(client.srv_type.Request(**fields))
            again = time.monotonic() + 1
            while not answer.done() and time.monotonic() < again:
                self.spin()
            if answer.done():
                return answer.result()
            client.remove_pending_request(answer)
        raise TimeoutError(service)

    def submit(self, task):
        return self.call("submit_task", task=convert.task_to(Task.model_validate(task)))

    def status(self, task):
        return self.call("get_task", id=str(task)).status

    def wait_for(self, task, *states):
        def reached():
            for _ in range(20):
                self.spin()
            status = self.status(task)
            return status.state in (states or FINAL) and status

        return self.wait_until(reached)

    def _on_clock(self, message):
        self.now = message.clock.sec + message.clock.nanosec / 1e9


class LiveFleet(Client):
    """A case's site in a simulator. The caller submits its tasks. `port=0` adds the gateway."""

    def __init__(
        self,
        case,
        folder,
        speed=10.0,
        sim="flat",
        change=lambda node: node,
        environment=None,
        **options,
    ):
        site, tasks, events = case.write(folder)
        self.site = read_site(site)
        self.state, self.poses = folder / "state", folder / "poses.jsonl"
        unwanted = ["wms_node"] + ["gateway_node"] * ("port" not in options)
        run = Run(
            site, self.state, sim, tasks, *((events, self.poses, speed) if sim else ()), **options
        )
        run.prepare()
        nodes = [change(node) for node in run.nodes() if node.module not in unwanted]
        ports = [node.parameters["port"] for node in nodes if "port" in node.parameters]
        self.url = f"http://127.0.0.1:{ports[0]}" if ports else None
        self.environment = os.environ | isolated() | (environment or {})
        self.supervisor = Supervisor(list(filter(None, nodes)), self.environment)
        super().__init__(self.environment["ROS_DOMAIN_ID"], self._check)

    def __enter__(self):
        super().__enter__()
        self.enter_context(self.supervisor)
        return self

    def watch(self):
        """Returns once every robot has been heard of."""
        super().watch()
        heard = self.assignments, self.traffic, self.states
        self.wait_until(lambda: all(name in each for name in self.site.robots for each in heard))

    def kill(self, label):
        self.supervisor.processes[label].kill()
        self.supervisor.processes[label].wait()

    def verdict(self):
        return wheel_referee.judge_files(self.site.files[0], self.poses)

    def _check(self):
        status = self.supervisor.poll()
        assert status is None, f"the fleet ended with status {status}"
