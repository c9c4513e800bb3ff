"""Whether a site can ever do a task."""

from collections.abc import Callable

from hs2pd_planner.errors import RefusedError, suggestion
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.site import Agent, Site
from hs2pd_planner.task import Task, destinations


def check_task(task: Task, site: Site) -> None:
    """Refuse a task that could not be done even on an empty floor."""
    _check_names(task, site)
    agents = [site.agents[task.agent]] if task.agent else site.agents.values()
    origin = site.stations[task.origin]
    ends = [site.stations[name] for name in destinations(task, site)]

    def reaches(agent: Agent, start: Cell, goals: list[Cell]) -> bool:
        return any(site.moves[agent.kind].connects(start, goal) for goal in goals)

    tests: tuple[Callable[[Agent], bool], ...] = (
        lambda agent: not task.why_not(agent),
        lambda agent: task.load <= agent.capacity,
        lambda agent: reaches(agent, agent.cell, [origin]),
        lambda agent: reaches(agent, origin, ends),
        lambda agent: any(_lasts(site, agent, origin, end) for end in ends),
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
    causes = (
        f"{nobody} carry a load of {task.load:g}; the largest capacity is {largest:g}",
        f"station '{task.origin}' is unreachable for {everybody}",
        f"{end} is unreachable from '{task.origin}'",
        f"for {everybody}, the way from a charger to '{task.origin}', on to "
        f"{end.replace('every', 'a')} and to a charger is longer than a full battery lasts "
        "above its reserve; add a charger on the way",
    )
    for test, cause in zip(tests[1:], causes, strict=True):
        if not (able := list(filter(test, able))):
            raise RefusedError(cause)


def lasts_from_a_charger(site: Site, robot: Agent, here: Cell, origin: Cell, end: Cell) -> bool:
    """With a full battery at the nearest one, and charging on the way."""
    full = site.reach(robot, 1.0)
    return site.charging.allow((site.charging.nearest(here), origin, end), full, full)


def _lasts(site: Site, agent: Agent, origin: Cell, end: Cell) -> bool:
    if not (agent.battery and site.chargers):
        return True
    way, full = (agent.cell, origin, end), site.reach(agent, 1.0)
    return (
        site.charging.are_ample(way, full)
        or lasts_from_a_charger(site, agent, *way)
        or site.charging.allow(way, site.reach(agent, agent.battery.level), full)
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
        origin, walks = site.stations[task.origin], site.moves["human"]
        if not any(walks.connects(worker.cell, origin) for worker in site.workers.values()):
            raise RefusedError(f"a worker must load it, and none can get to '{task.origin}'")
    if task.agent is not None and task.agent not in site.agents:
        raise RefusedError(f"unknown agent '{task.agent}'{suggestion(task.agent, site.agents)}")
    if task.needs and (unknown := task.skills - site.skills):
        skill = min(unknown)
        raise RefusedError(f"no agent has the skill '{skill}'{suggestion(skill, site.skills)}")
