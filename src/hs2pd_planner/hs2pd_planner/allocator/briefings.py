"""What agents are told of their work, and users of their tasks."""

from hs2pd_planner.allocator.agents.homes import Homes
from hs2pd_planner.allocator.agents.relays import Relays
from hs2pd_planner.allocator.agents.roster import Roster
from hs2pd_planner.allocator.causes import Causes
from hs2pd_planner.allocator.rounds.situation import Decision
from hs2pd_planner.allocator.tasks.ledger import Entry, Ledger
from hs2pd_planner.allocator.tasks.routes import Routes
from hs2pd_planner.messages import ON_THE_WAY, PHONE_IS_SILENT, Assignment, Stop, Trajectory
from hs2pd_planner.site import Site

TOLD_STOPS = 12  # later ones will change anyway
LONGEST_CHAIN = 20  # tasks that are followed to find why the last of them waits
NO_SETTINGS = False, False, True, "", False, 0.0


class Briefings:
    def __init__(
        self,
        site: Site,
        ledger: Ledger,
        roster: Roster,
        routes: Routes,
        homes: Homes,
        relays: Relays,
        causes: Causes,
    ):
        self._site, self._ledger, self._roster = site, ledger, roster
        self._routes, self._homes, self._relays = routes, homes, relays
        self._causes = causes
        self.last_round = Decision({}, {})
        self._standing: dict[str, Trajectory] = {}  # traffic's last word on each robot
        # By agent: its route when it was last asked for, and the assignment made of that.
        self._told: dict[str, tuple[tuple[Stop, ...], Assignment]] = {
            name: ((), Assignment(name)) for name in site.agents
        }

    def observe(self, trajectory: Trajectory) -> None:
        self._standing[trajectory.robot] = trajectory

    def assignment(self, name: str, reason: str, now: float) -> Assignment:
        """`reason` is why it gets no new work."""
        route, home = self._routes.of[name], self._homes.of.get(name)
        known, told = self._told[name]
        mode, stops, cargo = told.mode, told.stops, told.cargo
        if route is not known:  # as it is whenever the cargo has changed
            stops = stops if stops == route[:TOLD_STOPS] else route[:TOLD_STOPS]
            cargo = tuple(e.task.id for e in self._ledger.cargo(name) if e.state != "loading")
            mode = self._ledger.open[route[0].task].task.kind if route else mode
        if not route:
            mode = "charge" if home in self._site.chargers and name in self._site.robots else "rest"
        energy, place = self._roster.members[name].energy, self._roster.places[name]
        paused, removed, *rest = self._settings(name, now) if reason else NO_SETTINGS
        fields = name, mode, stops, home, cargo, paused, removed, energy, reason, place, *rest
        told = told if fields == told else Assignment._make(fields)
        self._told[name] = route, told
        if name in self._relays.via and route:
            return told._replace(mode="charge", stops=(), reason=reason or ON_THE_WAY)
        return told

    def status(self, entry: Entry, now: float) -> tuple[str, str, str]:
        """A task's state as users see it, its agent, and why it is not further."""
        if entry.finished_at is not None:
            return entry.state, entry.agent or "", entry.reason
        if earlier := self._ledger.open.get(entry.task.after or ""):
            return "waiting", "", f"it waits for task {earlier.task.id}{self._root(earlier, now)}"
        if entry.cancelled and entry.state == "waiting":
            return "returning", "", "a worker whose phone is silent may have picked it"
        if entry.conflict and entry.state == "waiting":
            return "waiting", "", "its conflict must be settled first"
        agent = self._agent(entry)
        if agent is None:
            unplanned = "not released yet" if entry.release > now else "waiting to be planned"
            reason = self.last_round.reasons.get(entry.task.id, unplanned)
            return "waiting", "", self._why_stuck(entry, now) or reason
        state = {"waiting": "assigned", "carried": "returning" if entry.cancelled else "carried"}
        reason = self._why_stuck(entry, now) or self._why_not_further(entry, agent, now)
        return state.get(entry.state, entry.state), agent, reason

    def _agent(self, entry: Entry) -> str | None:
        return entry.agent or self._routes.planned.get(entry.task.id)

    def _root(self, entry: Entry, now: float) -> str:
        """The end of a sentence, if the first of a chain of tasks cannot go on."""
        for _ in range(LONGEST_CHAIN):
            entry = self._ledger.open.get(entry.task.after or "", entry)
        cause = self._why_stuck(entry, now)
        return cause and f"; task {entry.task.id} cannot go on: {cause}"

    def _why_stuck(self, entry: Entry, now: float) -> str:
        """Empty if the task only waits for its turn."""
        agent, causes = self._agent(entry), self._causes
        is_unable = entry.task.id in self.last_round.unable
        if agent is None:
            return causes.why_nobody(entry.task, now) if is_unable else ""
        if still := causes.why_still(agent, now):
            return still
        if entry.agent and is_unable and (blocked := causes.why_undeliverable(entry, now)):
            return blocked
        if trip := self._relays.too_far.get(agent):
            return causes.why_too_far(agent, trip, now)
        if charger := self._relays.via.get(agent):
            return f"{agent} must charge at {charger} first{causes.why_no_charger(agent, now)}"
        traffic = self._standing.get(agent)
        return f"{agent}: {traffic.reason}" if traffic and traffic.no_way else ""

    def _why_not_further(self, entry: Entry, agent: str, now: float) -> str:
        ahead = [stop.task for stop in self._routes.of[agent]].index(entry.task.id)
        for worker in agent, self._routes.helpers.get(entry.task.id):
            if worker and self._roster.is_on_hold(worker, now):
                return f"{worker}: {PHONE_IS_SILENT}"
        if entry.task.loaded_by and entry.state == "loading":
            return f"{entry.helper} loads {agent}"
        if ahead:
            return f"{agent} has {ahead} other stop{'s' * (ahead > 1)} first"
        if entry.opens > now:
            return f"its window opens in {entry.opens - now:.0f} s"
        if entry.begun_at is not None:
            return ""
        hindrance = self._standing[agent].reason if agent in self._standing else ""
        if self._roster.members[agent].benched_until > now:
            hindrance = self._roster.why_no_work(agent, now)
        return f"{agent}: {hindrance}" if hindrance else f"{agent} is on the way"

    def _settings(self, name: str, now: float) -> tuple[bool, bool, bool, str, bool, float]:
        """The fields of an assignment from `paused` and `removed`, and from `in_service` on."""
        controls, benched_until = self._roster.controls, self._roster.members[name].benched_until
        is_suspended, on_break = name in controls["out_of_service"], name in controls["on_break"]
        return (
            self._roster.is_paused(name),
            name in controls["removed"],
            not (is_suspended or on_break),
            controls.sent.get(name, ("",))[0],
            on_break and not is_suspended,
            benched_until if benched_until > now else 0.0,
        )
