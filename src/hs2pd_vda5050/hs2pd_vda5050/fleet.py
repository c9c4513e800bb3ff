"""The site's VDA 5050 robots, and which of them a message is from."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from pydantic import ValidationError

from hs2pd_fleet_adapter.fleet.handling import AnyStop, Confirm
from hs2pd_planner.site import Agent, Site
from hs2pd_planner.validation import describe
from hs2pd_vda5050.broker import LARGEST, Message
from hs2pd_vda5050.driver import Driver
from hs2pd_vda5050.factsheet import Factsheet
from hs2pd_vda5050.incoming import Connection, Part, State
from hs2pd_vda5050.link import Link
from hs2pd_vda5050.loads import Journal

Kind = TypeVar("Kind", bound=Part)
HEARD = "state", "connection", "factsheet"
QUIET_FOR = 60.0  # s before a topic is complained of again
MOST_COMPLAINTS = 200  # in that time


class Fleet:
    def __init__(
        self,
        journal: Journal,
        publish: Callable[[str, dict[str, Any]], None],
        confirm_for: Callable[[str], Confirm[AnyStop]],
        log: Callable[[str], None],
    ):
        self._journal, self._publish = journal, publish
        self._confirm_for, self._log = confirm_for, log
        self.drivers: dict[str, Driver] = {}
        self._robots: dict[str, Agent] = {}  # by the start of their topics
        self._complaints: set[str] = set()
        self._complaints_since = -math.inf

    def adopt(self, site: Site) -> list[str]:
        """Gives the topics to follow. They take in strangers, so that those can be named."""
        self._robots = {r.vda5050.topic: r for r in site.robots.values() if r.vda5050}
        self.drivers = {
            robot.name: self.drivers.get(robot.name) or self._driver(site, robot)
            for robot in self._robots.values()
        }
        for driver in self.drivers.values():
            driver.adopt(site, driver.link.factsheet)
        starts = {topic.rsplit("/", 2)[0] for topic in self._robots}
        return [f"{start}/+/+/{kind}" for start in sorted(starts) for kind in HEARD]

    def hear(self, message: Message, now: float) -> None:
        start, _, kind = message.topic.rpartition("/")
        if (robot := self._robots.get(start)) is None:
            self._complain(start, "the site has no such robot", now)
            return
        driver = self.drivers[robot.name]
        warning = driver.warning
        if kind == "state" and not message.is_retained:  # a retained one may be of any age
            if state := self._read(State, message, now):
                driver.hear(state, now)
        elif kind == "connection":
            connection = self._read(Connection, message, now)
            if connection and connection.connection_state != "ONLINE":
                driver.link.lose()
            elif connection:
                driver.link.reconnect()
        elif kind == "factsheet" and (sheet := self._read(Factsheet, message, now)):
            driver.adopt(driver.drive.site, sheet)
        if driver.warning != warning:
            self._complain(message.topic, driver.warning or "it now fits the site", now)

    def _driver(self, site: Site, robot: Agent) -> Driver:
        assert robot.vda5050 is not None
        link = Link(robot.vda5050, partial(self._send, robot.vda5050.topic))
        return Driver(site, robot, link, self._journal, self._confirm_for(robot.name))

    def _send(self, start: str, kind: str, message: dict[str, Any]) -> None:
        self._publish(f"{start}/{kind}", message)

    def _read(self, kind: type[Kind], message: Message, now: float) -> Kind | None:
        if message.payload is None:
            self._complain(message.topic, f"a message of over {LARGEST:,} bytes is ignored", now)
        elif message.payload:  # an empty one only clears what was retained
            try:
                return kind.model_validate_json(message.payload)
            except ValidationError as error:
                fault = error.errors()[0]
                cause = describe(fault["loc"], fault["msg"])
                self._complain(message.topic, f"a malformed message is ignored: {cause}", now)
        return None

    def _complain(self, topic: str, cause: str, now: float) -> None:
        if now - self._complaints_since > QUIET_FOR:
            self._complaints, self._complaints_since = set(), now
        text = f"{topic[:200]!r}: {cause[:300]}"
        if text not in self._complaints and len(self._complaints) < MOST_COMPLAINTS:
            self._complaints.add(text)
            self._log(text)
