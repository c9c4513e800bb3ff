"""What in a valid site will hurt."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from hs2pd_planner.errors import suggestion
from hs2pd_planner.feasibility import why_unreachable
from hs2pd_planner.files.site_body import misfit
from hs2pd_planner.floor.bodies.outline import MAX_OUTLINES
from hs2pd_planner.floor.floor import NOWHERE, Place
from hs2pd_planner.floor.lanes.gaps import gaps
from hs2pd_planner.floor.layout import Layout, Profile
from hs2pd_planner.floor.ways.distances import FAR, Distances
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Agent, Site, namespace, outline_of
from hs2pd_planner.traffic.untangling.foresight import hopeless_trip

LONG_DETOUR = 8  # moves
MOST_SURVEYED = 200  # stations of a role
MOST_GAPS = 10


def reachable(site: Site, agents: Iterable[Agent]) -> Array:
    """By place, whether one of these can get there."""
    found: dict[int, Array] = {}  # by profile
    for agent in agents:
        own = found.setdefault(site.profiles[agent.name].number, np.zeros(site.floor.size, bool))
        if not own[agent.start]:
            own |= site.moves(agent).reachable(agent.start)
    return np.asarray(np.logical_or.reduce([np.zeros(site.floor.size, bool), *found.values()]))


def detour(layout: Layout, profile: Profile, place: Place) -> float:
    """The most moves round the place while a robot stands there; FAR if there is no way."""
    moves = profile.moves
    taken = set(layout.conflicts.around([place], profile.shape, profile.shape))

    def sources(of: Place) -> set[Place]:
        return set(moves.entries[of].tolist()) - {NOWHERE}

    # The rest of a one-way siding leads only there, or is reached only from there.
    queue, siding = list(taken), 0
    for each in queue:
        for other in sorted({*sources(each), *moves.neighbours(each)} - taken):
            before, after = sources(other), set(moves.neighbours(other))
            if not before & after and (before <= taken or after <= taken):
                taken.add(other)
                queue.append(other)
                siding += 1
    distances = Distances.for_goals(moves.untimed, 4)
    distances.block(frozenset(taken))
    entries = {source for each in taken for source in sources(each)} - taken
    exits = {onward for each in taken for onward in moves.neighbours(each)} - taken
    longest = max((distances.between(a, b) for b in exits for a in entries), default=0)
    return FAR if longest == FAR or (siding and not exits) else max(0, longest - siding)


def tight_fit(site: Site, *, stated_only: bool = False) -> str:
    """Why the largest robot on a grid may meet walls or other robots; empty if it has room."""
    robots = [
        r
        for r in site.robots.values()
        if r.body.stated & {"radius", "tolerance"} or not stated_only
    ]
    largest = max(robots, key=lambda robot: robot.body.radius + robot.body.tolerance, default=None)
    if largest and (cause := misfit(largest.body, site.own_width(largest))):
        return f"robots.{largest.name}: {cause}"
    return ""


def kinds_of_robot(site: Site) -> list[list[Agent]]:
    """Robots that have the same body, and may use the same places, the smallest first."""
    kinds: dict[object, list[Agent]] = {}
    barring = {zone.needs for zone in site.zones} | set(site.needs.values())
    for robot in site.robots.values():
        met = frozenset(needs for needs in barring if needs <= robot.skills)
        kinds.setdefault((site.profiles[robot.name].shape, met), []).append(robot)
    return sorted(kinds.values(), key=lambda robots: site.room(robots[0]).outline.reach)


def stations_out_of_reach(site: Site, robots: list[Agent]) -> list[str]:
    """For one kind of robot."""
    driven = reachable(site, robots)
    return [
        name
        for name, place in site.stations.items()
        if not driven[place] or site.why_not_at(robots[0], name)
    ]


def described(robots: list[Agent]) -> str:
    """One kind of robot, by its names and its size."""
    body = robots[0].body
    size = f"{2 * body.radius:.3g} m round"
    if body.footprint:
        length, width = np.ptp(body.footprint, axis=0)
        size = f"{length:.3g} x {width:.3g} m"
    return f"{_some([robot.name for robot in robots])} ({size})"


def access(site: Site, robots: list[Agent]) -> str:
    """Where one kind of robot can go, in a line."""
    barred = stations_out_of_reach(site, robots)
    share = reachable(site, robots).sum() / reachable(site, site.robots.values()).sum()
    stations = f"not {_some(barred)}" if barred else "all stations"
    return f"{described(robots)} can use {share:.0%} of the robots' places; {stations}"


def _some(names: list[str]) -> str:
    return (
        ", ".join(names) if len(names) <= 4 else f"{', '.join(names[:3])} and {len(names) - 3} more"
    )


def warnings(site: Site) -> Iterator[str]:
    yield from site.notes
    yield from filter(None, [tight_fit(site)])
    meant_ends = {*site.stations.values(), *(agent.start for agent in site.agents.values())}
    yield from map(str, gaps(site.layout.footways, meant_ends)[:MOST_GAPS])
    yield from _idle_rules(site)
    yield from _untracked(site)
    yield from _shared_codes(site)
    yield from _out_of_reach(site)
    for robots in kinds_of_robot(site):
        yield from _one_way_traps(site, robots)
    yield from _in_the_way(site)
    yield from _robots_in_trouble(site)
    yield from _too_tight(site)
    yield from _lacking_parameters(site)


def is_single_lane(site: Site) -> bool:
    """Robots get past each other only on a ring, or at a junction."""
    lanes_at = _lanes_at(site)
    return bool(lanes_at.max() <= 2 and (lanes_at == 1).sum() == 2)


def _driven(site: Site) -> Array:
    """Where robots can get; on a site without robots, where workers can."""
    return reachable(site, (site.robots or site.agents).values())


def _lanes_at(site: Site) -> Array:
    return np.asarray((site.floor.footways[_driven(site)] != NOWHERE).sum(axis=1))


def _idle_rules(site: Site) -> Iterator[str]:
    """Zones and needs that do nothing, or keep everybody out."""
    for zone in site.zones:
        if zone.speed == np.inf and not zone.needs:
            yield f"zone '{zone.name}' has neither 'speed' nor 'needs', so it does nothing"
        elif not len(site.floor.links.lines.query(shapely.Polygon(zone.polygon), "intersects")):
            yield f"no way leads through zone '{zone.name}'; give its corners in metres"
    asked = {f"zone '{zone.name}'": zone.needs for zone in site.zones}
    asked |= {f"station '{name}'": needs for name, needs in site.needs.items()}
    for what, needs in asked.items():
        for skill in sorted(needs - site.skills):
            hint = suggestion(skill, site.skills)
            yield f"no agent has the skill '{skill}' that {what} needs{hint}"


def _untracked(site: Site) -> Iterator[str]:
    phones = [name for name, worker in site.workers.items() if worker.device == "phone"]
    if phones and site.people == "tracked":
        yield (
            f"'people' is tracked, but a phone gives no position ({_some(phones)}), "
            "so robots will drive as if people were anywhere"
        )


def _shared_codes(site: Site) -> Iterator[str]:
    """A station without a code is scanned by its name."""
    first: dict[str, str] = {}
    for name, details in site.details.items():
        other = first.setdefault((details.code or name).lower(), name)
        has_a_code = details.code or site.details[other].code
        if has_a_code and site.stations[other] != site.stations[name]:
            yield f"a scan cannot tell station '{name}' from '{other}': they have the same code"


def _lacking_parameters(site: Site) -> Iterator[str]:
    """Those that the standard asks for with each pick and drop."""
    robots: dict[tuple[str, str], list[str]] = {}  # by the key, and the stations that lack it
    for name, robot in site.robots.items():
        for key in ("stationType", "loadType") if robot.vda5050 else ():
            if lacking := site.stations_lacking(robot, key):
                robots.setdefault((key, _some(lacking)), []).append(name)
    for (key, stations), names in robots.items():
        yield (
            f"{_some(names)}: VDA 5050 asks for '{key}' with each pick and drop, and none is given "
            f"at {stations}; add it to the robot's or the stations' action_parameters"
        )


def _robots_in_trouble(site: Site) -> Iterator[str]:
    outlines = {outline_of(robot.body, bool(robot.vda5050)) for robot in site.robots.values()}
    if len(outlines) > MAX_OUTLINES and not site.floor.is_grid:
        yield (
            f"the robots have {len(outlines)} different bodies; with more than {MAX_OUTLINES}, "
            "each is planned as the circle of a somewhat larger one"
        )
    for name, robot in site.robots.items():
        moves, room = site.moves(robot), site.room(robot)
        chargers = (site.stations[each] for each in site.open_to(robot, site.chargers))
        if site.layout.lanes.neighbours(robot.start) and not moves.neighbours(robot.start):
            yield f"robot '{name}' cannot leave its start, where the map leaves it too little room"
        elif site.stations and not any(
            moves.connects(robot.start, each) for each in site.stations.values()
        ):
            yield f"robot '{name}' can reach no station"
        elif site.chargers and not any(moves.connects(robot.start, each) for each in chargers):
            yield f"robot '{name}' can reach no charger"
        is_askew = room.overhang(robot.start, site.start_yaw(robot)) > robot.body.tolerance
        if room.is_tight[robot.start] and is_askew:
            wanted = room.facing(robot.start).yaw
            yield f"robot '{name}' has no room to turn at its start; give it a yaw of {wanted:.2f}"
        if namespace(name) != name:
            yield f"robot '{name}' has its topics under /{namespace(name)}"


def _too_tight(site: Site) -> Iterator[str]:
    if len(site.robots) < 2:
        return
    places, robots = np.flatnonzero(_driven(site)).tolist(), len(site.robots)
    shape = Counter(site.profiles[name].shape for name in site.robots).most_common(1)[0][0]
    taken: set[Place] = set()
    room = 0
    for place in places:
        if place not in taken:
            taken.update(site.layout.conflicts.around([place], shape, shape))
            room += 1
    if robots > 0.3 * room:
        yield f"{robots} robots on a floor with room for {room} will jam often"
    lanes_at = _lanes_at(site)
    if is_single_lane(site):
        yield "the floor is a single lane, in which robots cannot pass each other"
    elif trip := hopeless_trip(site):
        yield trip
    elif lanes_at.sum() < 2 * len(places) and robots >= (ends := (lanes_at == 1).sum()):
        yield (
            f"the floor has no ring and only {ends} dead ends to give way in, "
            f"which is tight for {robots} robots"
        )


def _out_of_reach(site: Site) -> Iterator[str]:
    kinds = kinds_of_robot(site)
    driven = [reachable(site, robots) for robots in kinds]
    walked = reachable(site, site.workers.values())
    for name, place in site.stations.items():
        there = [robots[0] for robots, own in zip(kinds, driven, strict=True) if own[place]]
        if there and all(causes := [site.why_not_at(robot, name) for robot in there]):
            if not walked[place]:
                yield f"no robot may use station '{name}': {causes[0]}"
        elif not there and (kinds or not walked[place]):
            agent = kinds[0][0] if kinds else next(iter(site.agents.values()))
            is_joined = site.layout.footways.connects(agent.start, place)
            cause = why_unreachable(site, agent, agent.start, place) if is_joined else ""
            who = "robot" if walked[place] else "agent"
            yield f"station '{name}' is unreachable for every {who}{cause}"


def _one_way_traps(site: Site, robots: list[Agent]) -> Iterator[str]:
    moves, driven = site.moves(robots[0]), reachable(site, robots)
    stations = {name: place for name, place in site.stations.items() if driven[place]}
    sizes = Counter(moves.regions[list(stations.values())].tolist())
    main = max(stations.values(), key=lambda place: sizes[moves.regions[place]], default=None)
    who = "a robot" if len(robots) == len(site.robots) else robots[0].name
    for name, place in stations.items():
        assert main is not None
        there, back = moves.connects(main, place), moves.connects(place, main)
        if there != back:
            which = "from" if there else "to"
            yield f"one-way lanes leave {who} no way back {which} station '{name}'"


def _in_the_way(site: Site) -> Iterator[str]:
    profiles = [site.profiles[robots[0].name] for robots in kinds_of_robot(site)]
    for role, names in (("charger", site.chargers), ("parking place", site.parking)):
        for name in names[:MOST_SURVEYED]:
            place = site.stations[name]
            users = [profile for profile in profiles if profile.moves.is_used[place]]
            moves = detour(site.layout, users[0], place) if users else 0
            if moves > LONG_DETOUR:
                harm = (
                    "cuts the floor in two"
                    if moves == FAR
                    else f"forces a detour of {moves * site.floor.spacing:.0f} m"
                )
                yield f"{role} '{name}' blocks a lane: a robot that stands there {harm}"
