"""Who does what. A round is `prepare`, `decide` and `apply`; only `decide` takes long."""

import math
import random

from hs2pd_planner.allocator.agents.bans import Bans
from hs2pd_planner.allocator.agents.batteries import Batteries
from hs2pd_planner.allocator.agents.blockages import Blockages
from hs2pd_planner.allocator.agents.homes import Homes
from hs2pd_planner.allocator.agents.meetings import Meetings
from hs2pd_planner.allocator.agents.progress import Progress
from hs2pd_planner.allocator.agents.prospects import Prospects
from hs2pd_planner.allocator.agents.relays import Relays
from hs2pd_planner.allocator.agents.roster import Member, Roster
from hs2pd_planner.allocator.briefings import Briefings
from hs2pd_planner.allocator.causes import Causes
from hs2pd_planner.allocator.closures import Closures
from hs2pd_planner.allocator.controls import FLEET, Controls
from hs2pd_planner.allocator.phones.phones import Phones
from hs2pd_planner.allocator.rounds.decide import Rounds
from hs2pd_planner.allocator.rounds.situation import Candidates, Decision, Situation
from hs2pd_planner.allocator.tasks.ledger import Entry, Event, Ledger
from hs2pd_planner.allocator.tasks.lifecycle import Lifecycle
from hs2pd_planner.allocator.tasks.routes import Routes
from hs2pd_planner.allocator.tasks.table import TaskTable
from hs2pd_planner.allocator.ways import Ways
from hs2pd_planner.errors import ConflictError, RefusedError, UnknownError, suggestion
from hs2pd_planner.files.site_changes import in_metres, with_changes
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.layout import NO_SHAPE
from hs2pd_planner.floor.ways.distances import FAR
from hs2pd_planner.messages import (
    PHONE_IS_SILENT,
    Action,
    AgentState,
    Assignment,
    Orders,
    Stop,
    Tap,
    Trajectory,
)
from hs2pd_planner.site import Agent, Site
from hs2pd_planner.task import Task

DECLINED_FOR = 300.0  # seconds
ABSENT_FOR = 90.0
FAILED_FOR = 30.0
NEWS_PERIOD = 1.0  # after which a new task gets a round, however long the update period is


class Allocator:
    def __init__(self, site: Site, ledger: Ledger, seed: int = 0):
        """`site` is as its file says. The ledger may hold changes to it."""
        self.original_site, self.ledger = site, ledger
        self.controls = Controls(ledger)
        self.cp_sat_saving = 0.0
        self._bans = Bans(ledger)
        self._random = random.Random(seed)
        self._prepared_at, self._has_new_tasks = -math.inf, False
        stored = ledger.setting("site_changes") or ""
        if (changes := in_metres(site, stored)) != stored:
            ledger.write_setting("site_changes", changes)
        self._set_up(with_changes(site, changes) if changes else site)
        ledger.listeners.append(self._on_event)

    def _set_up(self, site: Site) -> None:
        self.site = site
        self.lifecycle = Lifecycle(site, self.ledger)
        self.roster = Roster(site, self.controls)
        self.routes = Routes(site, self.ledger)
        self._ways = Ways(site)
        self.closures = Closures(site.floor, self.ledger)
        self._table = TaskTable(site, self.ledger)
        self._rounds = Rounds(site, self._ways)
        self._homes = Homes(site, self._ways, self.controls)
        self._relays = Relays(site, self._ways)
        self._blockages = Blockages(site, self.ledger.helping)
        self.meetings = Meetings(site, self.roster, self.routes, self.lifecycle)
        self._progress = Progress(site, self._ways)
        self.phones = Phones(site, self.ledger, self.roster, self.closures)
        self._prospects = Prospects(site, self.ledger)
        self._causes = Causes(
            site,
            self.ledger,
            self.roster,
            self._ways,
            self.closures,
            self._blockages,
            self._why_banned,
        )
        self._briefings = Briefings(
            site, self.ledger, self.roster, self.routes, self._homes, self._relays, self._causes
        )

    def adopt(self, site: Site) -> None:
        """Go on with other agents or stations. No round may be under way."""
        self.ledger.write_setting("site_changes", site.changes)
        roster, phones, routes, homes = self.roster, self.phones, self.routes.of, self._homes.of
        self._set_up(site)
        self.roster.take_over(roster)
        self.phones.take_over(phones)
        self.routes.replace(
            {n: r for n, r in routes.items() if all(s.station in site.stations for s in r)}
        )
        self._homes.of = {name: home for name, home in homes.items() if home in site.stations}
        self._has_new_tasks = True

    def agent(self, name: str) -> Agent:
        if name not in self.site.agents:
            raise UnknownError(f"unknown agent '{name}'{suggestion(name, self.site.agents)}")
        return self.site.agents[name]

    def observe(self, state: AgentState, now: float) -> None:
        if state.is_placed:
            self._observe(state, now)
        else:
            self.check_in(state.name, now)

    def check_in(self, worker: str, now: float, is_live: bool = False) -> tuple[Stop, ...]:
        """A device that does not know its place asks for the next stops, and will show these."""
        if state := self.phones.check_in(worker, now):
            self._observe(state, now)
        route, home = self.routes.of[worker], self._homes.of.get(worker)
        return self.phones.show(worker, route, home, is_live, now)

    def note_tap(self, tap: Tap, made_at: float, possible_since: float) -> None:
        """It shows where the worker was, and that they are at work."""
        self._progress.note_work(self.roster.members[tap.worker])
        self.phones.note_tap(tap, made_at, possible_since)

    def _observe(self, state: AgentState, now: float) -> None:
        tires = self.site.agents[state.name].stamina is not None
        load = sum(entry.task.load for entry in self.ledger.cargo(state.name)) if tires else 0.0
        self.roster.observe(state, now, load, idle=not self.routes.of[state.name])
        goal = self._goal(state.name) if state.obstacle is not None else None
        self._blockages.observe(state, now, self.roster.places, goal)

    def observe_traffic(self, trajectory: Trajectory, now: float) -> None:
        self.roster.members[trajectory.robot].granted = trajectory.places[: trajectory.released]
        self._briefings.observe(trajectory)
        self._bans.observe(trajectory, self._next_stop(trajectory.robot))

    def confirm(self, name: str, task: str, action: Action, now: float, *, begin: bool) -> bool:
        """An agent starts, or has finished, a stop. A worker may take any waiting task."""
        agent = self.agent(name)
        if action not in ("load", "unload", "help"):
            raise RefusedError(f"the action must be 'load', 'unload' or 'help', not '{action}'")
        meets = action != "unload" and self.lifecycle.look_up(task).task.loaded_by
        if (action == "help" or meets) and not (meets and agent.kind == "human"):
            raise ConflictError(f"task {task} is {'' if meets else 'not '}loaded by a worker")
        keeper = self.phones.unheard(now).get(task, name)
        if begin and action == "load" and keeper != name:
            raise ConflictError(f"{keeper} may have picked task {task}, but {PHONE_IS_SILENT}")
        if begin and agent.kind == "robot":
            here = self.roster.places[name]
            first = [
                (s.task, s.action, self.site.stations[s.station]) for s in self.routes.of[name][:1]
            ]
            if first != [(task, action, here)]:
                raise ConflictError(f"{name} is not at its next stop")
        station = next((s.station for s in self.routes.of[name] if s[:2] == (task, action)), None)
        if meets:
            news = self.meetings.confirm(name, task, now, begin)
        else:
            record = self.lifecycle.begin if begin else self.lifecycle.confirm
            news = record(agent, task, action, now)
        if news and agent.kind == "human":
            member = self.roster.members[name]
            self._progress.note_work(member)
            if not (begin or member.state.is_placed):
                station = station or self.lifecycle.look_up(task).task.origin
                tap = Tap(name, "delivered" if action == "unload" else "picked", task, station)
                self.phones.note_tap(tap, now, now)
        return news

    def handling_failed(self, name: str, task: str, cause: str, now: float) -> bool:
        """Another agent may try a loading. Goods that will not come off need an operator."""
        entry = self.lifecycle.look_up(task)
        if entry.agent != self.agent(name).name or entry.begun_at is None:
            return False
        if entry.state == "unloading":
            self.controls.set("paused", [name], True)
            self.roster.members[name].mishap = f"unloading task {task} failed: {cause}"
        self._bans.add(name, task, now + FAILED_FOR, "has just failed to load it")
        self.lifecycle.undo_handling(entry, cause, now)
        return True

    def decline(self, name: str, task: str, now: float) -> bool:
        entry = self.lifecycle.look_up(task)
        if self.agent(name).name == entry.agent or entry is self.ledger.helping.get(name):
            if entry.state != "loading":
                raise ConflictError(f"{name} has the goods of task {task}")
            self.lifecycle.put_back(entry, now)
        self._bans.add(name, task, now + DECLINED_FOR, "has declined it")
        self.routes.withdraw(name, task)
        return True

    def is_round_due(self, now: float) -> bool:
        settings = self.site.planner
        period = settings.update_period
        if self._has_new_tasks and settings.policy == "throughput":
            period = min(period, NEWS_PERIOD)
        return (now + 1e-6) // period != (self._prepared_at + 1e-6) // period

    def update(self, now: float) -> None:
        self.apply(self.decide(self.prepare(now)), now)

    def prepare(self, now: float) -> Situation:
        self._prepared_at, self._has_new_tasks = now, False
        self.phones.update(now)
        self.lifecycle.wait_for_taps(self.phones.unheard(now), now)
        if self.site.planner.on_late == "drop":
            self.lifecycle.expire(now)
        for robot, task in self.meetings.update(now):
            self._bans.add(robot, task, now + ABSENT_FOR, "did not come to be loaded")
        still, blocked = self.roster.still(now), self.blocked(now)
        for number, _, shape in self.site.layout.profiles:
            barred = self.closures.places
            if shape != NO_SHAPE:
                barred |= blocked | self.roster.obstacles(still, shape)
            self._ways.by_profile[number].block(barred)
        self._causes.forget()
        floor = self.closures.places, blocked, self.site.changes
        robots = still & self.site.robots.keys()
        self._bans.update((floor, robots, self.controls["removed"]), now)
        self._blockages.prolong(self._is_on_its_way, now)
        mobile = self.roster.others(still)
        for member in mobile:
            if member.agent.name in self._progress.watched:
                self._check_on(member, now)
        candidates = self._candidates(mobile, now)
        seed = self._random.getrandbits(31)
        tasks = self._table.snapshot(self.phones.kept)
        return Situation(now, candidates, *tasks, self._banned(), seed)

    def decide(self, situation: Situation, seconds: float = math.inf) -> Decision:
        """May run in another thread, while anything but `prepare` and `apply` is called."""
        return self._rounds.decide(situation, seconds)

    def apply(self, decision: Decision, now: float) -> None:
        self.routes.replace(decision.routes)
        mobile = self.site.robots.keys() - self.roster.still(now)
        places = {name: self.roster.places[name] for name in self.site.robots if name in mobile}
        self._prospects.look_ahead(self.routes.of, places)
        for agent, task in self._banned():
            has_it = agent in (self.routes.planned.get(task), self.routes.helpers.get(task))
            if has_it and not self.ledger.open[task].agent:
                self.routes.withdraw(agent, task)
        for agent in self.roster.hindrances(now):  # an operator may have acted meanwhile
            if not self.roster.is_on_hold(agent, now):
                self.routes.withdraw(agent)
        self._briefings.last_round = decision
        self.cp_sat_saving += decision.cp_sat_saving
        self._send_home(now)

    def orders(self, now: float) -> Orders:
        reasons = self.roster.hindrances(now)
        assignments = {
            name: self._briefings.assignment(name, reasons.get(name, ""), now)
            for name in self.site.agents
        }
        paused = FLEET in self.controls["paused"]
        return Orders(
            assignments, self.closures.places, self.blocked(now), paused, self.site.changes
        )

    def blocked(self, now: float) -> frozenset[Place]:
        return self._blockages.places(now)

    def assignment(self, name: str, now: float) -> Assignment:
        """The same object as the last time if nothing has changed, and so are its stops."""
        return self._briefings.assignment(name, self.roster.why_no_work(name, now), now)

    def status(self, entry: Entry, now: float) -> tuple[str, str, str]:
        return self._briefings.status(entry, now)

    def _banned(self) -> list[tuple[str, str]]:
        """Pairs of agent and task."""
        return self._bans.pairs() + self._prospects.pairs()

    def _why_banned(self, agent: str, task: Task) -> str:
        return (
            self._bans.why(agent, task)
            or self._prospects.why_not(agent, task)
            or self.phones.why_kept(agent, task)
        )

    def _send_home(self, now: float) -> None:
        """Decide who charges where, and where the idle wait."""
        idle = {name for name, stops in self.routes.of.items() if not stops}
        mobile = self.roster.others(self.roster.still(now))
        batteries = Batteries(self.site, self._ways, mobile, self._progress.of_robots.factor)
        self._relays.update(batteries, self.routes.of)
        for member in batteries.robots:
            # Far from a charger, the time to leave comes before the battery counts as low.
            if member.agent.name in idle and batteries.margin(member) <= 0:
                member.recovering = True
        self._homes.update(mobile, batteries, idle, self._relays.via, now)

    def _on_event(self, event: Event, entry: Entry) -> None:
        self._table.note(entry)
        self.routes.note(entry)
        if event.agent and event.type in ("picked", "delivered", "returned"):
            self._bans.note_stop_done(event.agent)
        frees_others = entry.finished_at is not None and event.task in self.ledger.followers
        self._has_new_tasks |= frees_others or event.type in ("submitted", "changed", "settled")
        self._has_new_tasks |= bool(event.helper) and event.type == "picked"
        if event.type == "submitted" and entry.task.carrier != "human":
            self._homes.standby.note(entry.task.origin, max(event.time, entry.release))

    def _goal(self, agent: str) -> str | None:
        stop = self._next_stop(agent)
        return stop.station if stop else self._homes.of.get(agent)

    def _next_stop(self, agent: str) -> Stop | None:
        """None while it must charge first."""
        stops = self.routes.of[agent]
        return stops[0] if stops and agent not in self._relays.via else None

    def _is_on_its_way(self, robot: str, station: str) -> bool:
        way = self.roster.places[robot], self.site.stations[station]
        distances = self._ways.of(self.site.robots[robot])
        return self._goal(robot) == station and 0 < distances.between(*way) < FAR

    def _candidates(self, members: list[Member], now: float) -> Candidates:
        names, hindered = [member.agent.name for member in members], self.roster.hindrances(now)
        return Candidates(
            [member.agent for member in members],
            [member.state for member in members],
            [member.energy for member in members],
            [
                slowness if member.state.is_placed else self.phones.slowness(member.agent.name)
                for member, slowness in zip(members, self._progress.slowness(names), strict=True)
            ],
            [name not in hindered for name in names],
            [self.routes.of[name] for name in names],
        )

    def _check_on(self, member: Member, now: float) -> None:
        """A worker who does not come loses what they have only begun."""
        name = member.agent.name
        if self.roster.is_on_hold(name, now):
            return  # their taps cannot arrive
        if self._progress.is_absent(member, self._next_stop(name), self.phones.leg, now):
            for entry in (*self.ledger.cargo(name), self.ledger.helping.get(name)):
                if entry and entry.state == "loading":
                    self.lifecycle.put_back(entry, now)
