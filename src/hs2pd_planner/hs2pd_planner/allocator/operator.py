"""What an operator can do to a running fleet. Each method gives whether anything changed."""

from collections.abc import Sequence

from hs2pd_planner.allocator.allocator import Allocator
from hs2pd_planner.allocator.controls import FLEET
from hs2pd_planner.errors import ConflictError, RefusedError, UnknownError, suggestion
from hs2pd_planner.feasibility import check_task
from hs2pd_planner.files import site_changes
from hs2pd_planner.floor.floor import PlaceName
from hs2pd_planner.site import Site


class Operator:
    def __init__(self, allocator: Allocator):
        self._allocator = allocator
        self._controls = allocator.controls
        self._retired: set[tuple[str, str]] = set()

    def pause(self, robot: str, paused: bool) -> bool:
        if robot != FLEET and self._allocator.agent(robot).kind != "robot":
            raise RefusedError(f"{robot} is a worker; take them out of service instead")
        if robot != FLEET:
            self._allocator.roster.members[robot].mishap = ""
        return self._controls.set("paused", [robot], paused)

    def close_places(self, names: Sequence[PlaceName], closed: bool) -> bool:
        closures = self._allocator.closures
        return closures.close(names) if closed else closures.open(names)

    def set_in_service(self, agent: str, in_service: bool) -> bool:
        self._allocator.agent(agent)
        changed = self._controls.set("out_of_service", [agent], not in_service)
        if in_service:
            changed |= self._controls.set("on_break", [agent], False)
            return self._controls.set("removed", [agent], False) or changed
        self._allocator.routes.withdraw(agent)
        return changed

    def release(self, agent: str, put_back: bool, now: float) -> bool:
        allocator = self._allocator
        if allocator.agent(agent).kind == "robot":
            self._check_stands(agent, now)
        changed = self._controls.set("removed", [agent], True)
        allocator.routes.withdraw(agent)
        if helped := allocator.ledger.helping.get(agent):
            allocator.lifecycle.put_back(helped, now)
        cargo = allocator.ledger.cargo(agent)
        for entry in cargo:
            if put_back:
                allocator.lifecycle.put_back(entry, now)
            else:
                reason = f"an operator released it from {agent}"
                allocator.lifecycle.finish(entry, "failed", now, reason)
        return changed or bool(cargo)

    def send(self, robot: str, to: str, station: str = "") -> bool:
        """`to` is an errand, or "fleet" to hand the robot back."""
        if self._allocator.agent(robot).kind != "robot":
            raise RefusedError(f"{robot} is a worker; take them out of service instead")
        if to not in ("park", "charge", "station", "fleet"):
            raise RefusedError(f"a robot is sent to park, charge, station or fleet, not to '{to}'")
        if (to == "station") != bool(station):
            raise RefusedError("a station's name goes with 'station', and only with that")
        others = frozenset(each for each in self._controls["sent"] if each[0] != robot)
        if to == "fleet":
            return self._controls.replace("sent", others)
        self._check_errand(robot, to, station)
        changed = self._controls.replace("sent", others | {(robot, to, station)})
        self._allocator.routes.withdraw(robot)
        return changed

    def add(self, section: str, name: str, definition: str) -> bool:
        allocator = self._allocator
        site = site_changes.add(allocator.original_site, allocator.site, section, name, definition)
        if site is allocator.site:
            return False
        if section != "stations":  # an agent of this name may have been retired before
            for control in "paused", "out_of_service", "on_break", "removed":
                self._controls.set(control, [name], False)
            self._controls.set("sent", [s for s in self._controls["sent"] if s[0] == name], False)
        allocator.adopt(site)
        return True

    def retire(self, section: str, name: str, now: float) -> bool:
        allocator, before = self._allocator, self._allocator.site
        if (section, name) in self._retired and name not in getattr(before, section):
            return False
        if (site := site_changes.retire(allocator.original_site, before, section, name)) is before:
            return False
        if section != "stations" and (cargo := allocator.ledger.cargo(name)):
            raise ConflictError(f"{name} has the goods of task {cargo[0].task.id}")
        if section == "workers" and (helped := allocator.ledger.helping.get(name)):
            raise ConflictError(f"{name} is loading task {helped.task.id}")
        for robot, (errand, station) in self._controls.sent.items():
            places = {"park": site.parking, "charge": site.chargers}.get(errand)
            if robot in site.robots and not (station in site.stations or places):
                raise ConflictError(f"{robot} has been sent there; hand it back first")
        self._check_open_tasks(site)
        if name in before.robots.keys() - site.robots.keys():
            self._check_stands(name, now)
        allocator.adopt(site)
        self._retired.add((section, name))
        return True

    def _check_open_tasks(self, site: Site) -> None:
        for task, entry in self._allocator.ledger.open.items():
            try:
                check_task(entry.task, site)
            except RefusedError as error:
                raise ConflictError(f"open task {task} could not be done then: {error}") from None

    def _check_stands(self, robot: str, now: float) -> None:
        """Its places are about to be freed, so it must not be driving."""
        roster = self._allocator.roster
        if robot in self._controls["removed"] or roster.is_silent(robot, now):
            return
        if not roster.why_still(robot, now):
            raise ConflictError(
                f"{robot} is still at work; pause it or switch it off, and take it off the floor"
            )
        if len(roster.members[robot].state.held) > 1:
            raise ConflictError(f"{robot} is still at work; try again when it stands")

    def _check_errand(self, robot: str, to: str, station: str) -> None:
        site = self._allocator.site
        if station and station not in site.stations:
            raise UnknownError(f"unknown station '{station}'{suggestion(station, site.stations)}")
        places = {"park": site.parking, "charge": site.chargers, "station": (station,)}[to]
        if not places:
            raise RefusedError(f"the site lists no {'parking' if to == 'park' else 'chargers'}")
        agent, here = site.robots[robot], self._allocator.roster.places[robot]
        if not (usable := site.open_to(agent, places)):
            raise RefusedError(site.why_not_at(agent, places[0]))
        if not any(site.moves(agent).connects(here, site.stations[name]) for name in usable):
            raise RefusedError(f"{robot} has no way to {' or '.join(places[:3])}")
        for other, (_, taken) in self._controls.sent.items():
            is_there = station and site.stations.get(taken) == site.stations[station]
            if is_there and other != robot and other in site.robots:
                raise ConflictError(f"{other} has been sent to {taken} already")
