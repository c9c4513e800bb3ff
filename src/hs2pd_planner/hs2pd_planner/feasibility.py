"""Whether a site can ever do a task."""

from collections.abc import Callable

from hs2pd_planner.errors import RefusedError, suggestion
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.floor.lanes.gaps import gaps
from hs2pd_planner.floor.ways.moves import Moves
from hs2pd_planner.site import Agent, Site
from hs2pd_planner.task import Task, destinations


def check_task(task: Task, site: Site) -> None:
    """Refuse a task that could not be done even on an empty floor."""
    _check_names(task, site)
    agents = [site.agents[task.agent]] if task.agent else site.agents.values()
    origin, ends = site.stations[task.origin], destinations(task, site)

    def reached_ends(agent: Agent) -> list[Place]:
        places = (site.stations[name] for name in site.open_to(agent, ends))
        return [place for place in places if site.moves(agent).connects(origin, place)]

    tests: tuple[Callable[[Agent], bool], ...] = (
        lambda agent: not task.why_not(agent),
        lambda agent: task.load <= agent.capacity,
        lambda agent: not site.why_not_at(agent, task.origin) and bool(site.open_to(agent, ends)),
        lambda agent: site.moves(agent).connects(agent.start, origin),
        lambda agent: bool(reached_ends(agent)),
        lambda agent: any(_lasts(site, agent, origin, end) for end in reached_ends(agent)),
    )
    if any(all(test(agent) for test in tests) for agent in agents):
        return
    who = {None: "agent", "robot": "robot", "human": "worker"}[task.carrier]
    who += f" with the skills '{task.needs}'" if task.needs else ""
    end = f"station '{task.destination}'" if task.destination else "every depot"
    if not (able := list(filter(tests[0], agents))):
        if task.agent:
            raise RefusedError(task.why_not(site.agents[task.agent]))
        raise RefusedError(
            f"only {'an' if who[0] == 'a' else 'a'} {who} may do it, and the site has none"
        )
    largest = max(agent.capacity for agent in able)
    nobody = f"{task.agent} cannot" if task.agent else f"no {who} can"
    everybody = task.agent or f"every {who} that can carry the load"
    if not (able := list(filter(tests[1], able))):
        raise RefusedError(
            f"{nobody} carry a load of {task.load:g}; the largest capacity is {largest:g}"
        )
    causes: tuple[Callable[[Agent], str], ...] = (
        lambda agent: site.why_not_at(agent, task.origin) or site.why_not_at(agent, ends[0]),
        lambda agent: (
            f"station '{task.origin}' is unreachable for {everybody}"
            + why_unreachable(site, agent, agent.start, origin)
        ),
        lambda agent: (
            f"{end} is unreachable from '{task.origin}'"
            + why_unreachable(site, agent, origin, site.stations[ends[0]])
        ),
        lambda _: (
            f"for {everybody}, the way from a charger to '{task.origin}', on to "
            f"{end.replace('every', 'a')} and to a charger is longer than a full battery lasts "
            "above its reserve; add a charger on the way"
        ),
    )
    for test, cause in zip(tests[2:], causes, strict=True):
        if not (still_able := list(filter(test, able))):
            raise RefusedError(cause(able[0]))
        able = still_able


def why_unreachable(site: Site, agent: Agent, start: Place, goal: Place) -> str:
    """The end of a sentence; empty if nothing more is known than that there is no way."""
    layout = site.layout
    if not layout.footways.connects(start, goal):
        regions = layout.footways.regions
        found = gaps(layout.footways, ())
        apart = [gap for gap in found if regions[gap.place] != regions[gap.other]]
        for side in goal, start:
            for gap in apart:
                if regions[side] in (regions[gap.place], regions[gap.other]):
                    return f"; {gap}"
        return ""
    if agent.kind == "robot" and not layout.lanes.connects(start, goal):
        return "; one-way lanes bar the way"
    if agent.kind == "robot" and not Moves(site.floor, site.room(agent).exits).connects(
        start, goal
    ):
        return f"; the way is too narrow for {agent.name} with its tolerance, or to turn in"
    return f"; {agent.name} lacks the skills for a zone on the way"


def lasts_from_a_charger(site: Site, robot: Agent, here: Place, origin: Place, end: Place) -> bool:
    """With a full battery at the nearest one, and charging on the way."""
    if (chargers := site.charging.get(robot.name)) is None:
        return False
    full = site.range(robot, 1.0)
    return chargers.allow((chargers.nearest(here), origin, end), full, full)


def _lasts(site: Site, agent: Agent, origin: Place, end: Place) -> bool:
    if not (agent.battery and (chargers := site.charging.get(agent.name))):
        return True
    way, full = (agent.start, origin, end), site.range(agent, 1.0)
    return (
        chargers.are_ample(way, full)
        or lasts_from_a_charger(site, agent, *way)
        or chargers.allow(way, site.range(agent, agent.battery.level), full)
    )


def _check_names(task: Task, site: Site) -> None:
    for station in (task.origin, task.destination):
        if station is not None and station not in site.stations:
            raise RefusedError(f"unknown station '{station}'{suggestion(station, site.stations)}")
    if task.kind == "pickup" and not site.depots:
        raise RefusedError("a pickup ends at a depot, but the site lists no depots")
    if task.kind == "pickup" and task.destination not in (None, *site.depots):
        raise RefusedError(
            f"a pickup ends at a depot, and '{task.destination}' is none; make it a delivery"
        )
    if task.loaded_by:
        origin = site.stations[task.origin]
        if not any(
            site.moves(worker).connects(worker.start, origin)
            and not site.why_not_at(worker, task.origin)
            for worker in site.workers.values()
        ):
            raise RefusedError(f"a worker must load it, and none can get to '{task.origin}'")
    if task.agent is not None and task.agent not in site.agents:
        raise RefusedError(f"unknown agent '{task.agent}'{suggestion(task.agent, site.agents)}")
    if task.needs and (unknown := task.skills - site.skills):
        skill = min(unknown)
        raise RefusedError(f"no agent has the skill '{skill}'{suggestion(skill, site.skills)}")
