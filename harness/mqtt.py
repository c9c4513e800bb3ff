"""A real broker with third-party robots, a link that loses messages, and a judge of their talk."""

import json
import os
import random
import socket
import threading
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, suppress
from datetime import datetime
from itertools import pairwise

import numpy as np
from paho.mqtt import client as mqtt
from scipy import spatial

from hs2pd_sim.ros.processes import end, start
from hs2pd_vda5050.virtual import commands

PARAMETERS = {"stationType": "floor", "loadType": "EPAL", "duration": 0}
MISSING = [name for name in ("mosquitto", "node", "npm") if not commands.program(name)]


def as_vda5050(case, *names, **more):
    """These robots of the case, or all."""
    case.site["map_id"] = "floor1"
    for name in names or case.site["robots"]:
        keys = {"manufacturer": "sim", "serial": name, "version": "2.0.0"}
        case.site["robots"][name]["vda5050"] = keys | {"action_parameters": PARAMETERS} | more
    return case


class Plant(ExitStack):
    """`messages` holds all that passes the broker: the robot, the kind, and the content."""

    def __init__(self, folder, settings="allow_anonymous true"):
        super().__init__()
        self.port, self.messages = commands.free_port(), []
        self.url, self.processes = f"mqtt://127.0.0.1:{self.port}", {}
        self._broker = commands.broker_command(folder, self.port, settings)
        self.callback(lambda: end(list(self.processes.values())))
        self.restart_broker()
        self.tap = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.tap.on_connect = lambda client, *_: client.subscribe("uagv/#")
        self.tap.on_message = self._note
        self.tap.reconnect_delay_set(0.1, 0.1)
        self.tap.connect_async("127.0.0.1", self.port)
        self.tap.loop_start()
        self.callback(self.tap.loop_stop)

    def restart_broker(self):
        self.kill("broker")
        self.processes["broker"] = start(self._broker, os.environ)

    def start_robots(self, site, robots=None, lapse=1, label="robots"):
        command = commands.robots_command(site, robots or site.robots.values(), self.url, lapse)
        self.processes[label] = start(command, commands.robots_environment())

    def kill(self, label):
        if process := self.processes.pop(label, None):
            process.kill()
            process.wait()

    def of(self, kind, robot=None):
        return [m for name, of, m in list(self.messages) if of == kind and robot in (None, name)]

    def _note(self, _, __, message):
        with suppress(ValueError):
            self.messages.append((*message.topic.split("/")[-2:], json.loads(message.payload)))


class LossyLink(socket.socket):
    """Between a client and a broker on loopback. It drops a share of the messages both ways."""

    def __init__(self, port, share, seed=0):
        super().__init__()
        self.bind(("127.0.0.1", 0))
        self.listen()
        self.url, self.dropped = f"mqtt://127.0.0.1:{self.getsockname()[1]}", 0
        self._port, self._share, self._random = port, share, random.Random(seed)
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        while self.fileno() >= 0:
            with suppress(OSError), ExitStack() as unused:
                near = unused.enter_context(self.accept()[0])
                far = socket.create_connection(("127.0.0.1", self._port))
                unused.pop_all()
                for ends in (near, far), (far, near):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, source, sink):
        with suppress(OSError, IndexError), source.makefile("rb") as stream:
            while head := stream.read(2):
                while head[-1] & 0x80 and len(head) < 5:
                    head += stream.read(1)
                body = stream.read(sum((b & 0x7F) << 7 * i for i, b in enumerate(head[1:])))
                if head[0] & 0xF6 == 0x30 and self._random.random() < self._share:  # QoS 0 PUBLISH
                    self.dropped += 1
                else:
                    sink.sendall(head + body)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
        source.close()


def _seconds(message):
    return datetime.fromisoformat(message["timestamp"]).timestamp()


def judge(messages):
    """From what the robots say, but for the task that each action is for."""
    tasks, ordered, done = {}, Counter(), set()
    tracks, stops, reached, without_base = defaultdict(list), set(), set(), set()
    for robot, kind, message in list(messages):
        for action in (a for node in message.get("nodes", ()) for a in node["actions"]):
            values = {each["key"]: each["value"] for each in action["actionParameters"]}
            ordered[values["loadId"], action["actionType"]] += action["actionId"] not in tasks
            tasks[action["actionId"]] = values["loadId"], action["actionType"]
        for node in (node for node in message.get("nodes", ()) if node["actions"]):
            stops.add((robot, message["orderId"], node["sequenceId"]))
        if kind in ("state", "visualization") and (at := message.get("agvPosition")):
            tracks[robot].append((_seconds(message), at["x"], at["y"]))
        if kind == "state":
            states = message["actionStates"]
            done |= {each["actionId"] for each in states if each["actionStatus"] == "FINISHED"}
            node = robot, message["orderId"], message["lastNodeSequenceId"]
            reached.add(node)
            if not any(ahead["released"] for ahead in message["nodeStates"]):
                without_base.add(node)
    lasts = {(robot, order): number for robot, order, number in sorted(reached)}
    passed = {node for node in reached - stops if 0 < node[2] < lasts[node[:2]]}
    stood = passed & without_base
    return {
        "ordered": ordered,
        "done": Counter(tasks[action] for action in done & tasks.keys()),
        "least_distance": _least_distance(tracks.values()),
        "stood_at": len(stood) / max(1, len(passed)),  # the share of nodes with no base beyond
    }


def _least_distance(tracks):
    """Between centres, at moments when all robots have just been heard."""
    tracks = [np.array(sorted(track)) for track in tracks]
    times = np.arange(max(t[0, 0] for t in tracks), min(t[-1, 0] for t in tracks), 0.05)
    for track in tracks:
        for before, after in pairwise(track[:, 0]):
            if after - before > 0.5:
                times = times[(times < before) | (times > after)]
    places = np.array([[np.interp(times, t[:, 0], t[:, axis]) for axis in (1, 2)] for t in tracks])
    gaps = (spatial.distance.pdist(moment).min(initial=99) for moment in places.transpose(2, 0, 1))
    return round(float(min(gaps, default=99)), 3)


def pause(fleet, seconds):
    """For a benchmark, on the wall clock."""
    until = time.monotonic() + seconds
    fleet.wait_until(lambda: time.monotonic() > until)
