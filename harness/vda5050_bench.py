"""The VDA 5050 driver on a test stand, where a test dictates the robot's states."""

import json
from datetime import UTC, datetime

from harness.case import drawn_case
from harness.mqtt import as_vda5050
from hs2pd_fleet_adapter.fleet.messages import Stop, Trajectory
from hs2pd_vda5050.broker import Message
from hs2pd_vda5050.drive import Wishes
from hs2pd_vda5050.fleet import Fleet
from hs2pd_vda5050.loads import Journal

WAY = [complex(x + 0.5, 0.5) for x in range(7)]
PICK = Stop("7", "load", "A")


def lane(robot=None, station=None, **identity):
    """A site with the places of WAY. r1 starts at the first, and A is the last."""
    case = drawn_case("1.....A", robots={"r1": robot or {}}, stations={"A": station or {}})
    return as_vda5050(case, **identity).read()[0]


class Bench:
    def __init__(self, folder=None, site=None, **state):
        self.site = site or lane()
        self.now, self.sent, self.confirmed, self.log = 0.0, [], [], []
        self.state = {
            "headerId": 0,
            "orderId": "",
            "orderUpdateId": 0,
            "lastNodeId": "",
            "lastNodeSequenceId": 0,
            "driving": False,
            "operatingMode": "AUTOMATIC",
            "batteryState": {"batteryCharge": 50, "charging": False},
            "safetyState": {"eStop": "NONE", "fieldViolation": False},
        } | {name: [] for name in ("nodeStates", "actionStates", "errors")}
        self.folder, self.journal = folder, None
        self.restart()
        self.say(x=0.5, **state)

    def restart(self):
        if self.journal:
            self.journal.close()
        self.journal = Journal(self.folder)
        self.fleet = Fleet(
            self.journal,
            lambda topic, message: self.sent.append(message),
            lambda _: lambda stop, *how: self.confirmed.append((stop.task, *how)) or True,
            self.log.append,
        )
        self.topics = self.fleet.adopt(self.site)
        self.driver = self.fleet.drivers["r1"]
        self.driver.wishes = Wishes()

    def hear(self, kind, message):
        topic = f"{self.site.robots['r1'].vda5050.topic}/{kind}"
        self.fleet.hear(Message(topic, json.dumps(message).encode(), False), self.now)

    def say(self, x=None, **changes):
        self.state |= {"headerId": self.state["headerId"] + 1} | changes
        self.state["timestamp"] = datetime.fromtimestamp(1e9 + self.now, UTC).isoformat()
        if x is not None:
            self.state["agvPosition"] = {"x": x, "y": 0.5, "theta": 0, "mapId": "floor1"}
        self.hear("state", self.state)
        return self.wait(0.1)

    def accept(self, passed=0, **changes):
        order = self.orders[-1]
        nodes = order["nodes"]
        last = {
            "lastNodeId": nodes[passed]["nodeId"],
            "lastNodeSequenceId": nodes[passed]["sequenceId"],
        }
        ids = {name: order[name] for name in ("orderId", "orderUpdateId")}
        return self.say(**ids, **last, nodeStates=nodes[passed + 1 :], **changes)

    def tell(self, released, **more):
        self.driver.receive(Trajectory(released, **more))
        return self.wait(0.3)

    def keep_saying(self, seconds):
        """The same state, once a second."""
        for _ in range(seconds):
            self.say()
            report = self.wait(0.9)
        return report

    def answer(self, status, **more):
        """The last instant action that is no request."""
        action = [each for each in self.actions if not each["actionType"].endswith("Request")][-1]
        return self.say(actionStates=[action | {"actionStatus": status} | more])

    def wait(self, seconds):
        for _ in range(round(10 * seconds)):
            self.now += 0.1
            self.driver.step(self.now)
        return self.driver.report(self.now)

    @property
    def orders(self):
        return [message for message in self.sent if "nodes" in message]

    @property
    def actions(self):
        return [
            m.get("actions", m.get("instant_actions"))[0] for m in self.sent if "nodes" not in m
        ]

    @property
    def instants(self):
        kinds = (action["actionType"] for action in self.actions)
        return [kind for kind in kinds if not kind.endswith("Request")]


def shape(order):
    return [(node["sequenceId"], node["released"]) for node in order["nodes"]]
