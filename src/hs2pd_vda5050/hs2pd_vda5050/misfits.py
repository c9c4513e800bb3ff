"""Where a robot's factsheet and the site do not go together."""

import math
from collections.abc import Iterator

from hs2pd_planner.site import Agent, Site
from hs2pd_vda5050.factsheet import Factsheet
from hs2pd_vda5050.wording import SHORTEST_ID, SUPPLIED

ACTIONS = "pick", "drop"


def refusal(sheet: Factsheet, site: Site, robot: Agent) -> str:
    """Why it can be sent no order at all; empty if it can."""
    found = [*_unfit_ids(sheet, site, robot), *_unfit_fields(sheet, site, robot)]
    return f"by its factsheet, {robot.name} {'; '.join(found)}" if found else ""


def warning(sheet: Factsheet, site: Site, robot: Agent) -> str:
    found = [*_unfit_body(sheet, robot), *_unfit_actions(sheet, site, robot)]
    if site.yaws and not sheet.supports("theta"):
        found.append("takes no 'theta', so it cannot be turned to a station's yaw")
    return f"by its factsheet, {robot.name} {'; '.join(found)}" if found else ""


def _unfit_ids(sheet: Factsheet, site: Site, robot: Agent) -> Iterator[str]:
    ids, longest = {site.map_id: "the site's map_id"}, sheet.lengths.id_len or math.inf
    if robot.vda5050 and robot.vda5050.knows_ids and site.vendor:
        ids |= {node.id: "the node" for node in site.vendor.nodes.values()}
        ids |= {edge.id: "the edge" for edge in site.vendor.edges.values()}
    if longest < SHORTEST_ID:
        yield f"takes ids of {longest} characters, and orders need {SHORTEST_ID}"
    elif long := next((id for id in ids if len(id) > longest), None):
        yield f"takes ids of {longest} characters, and {ids[long]} '{long}' has more"
    worded = next((id for id in ids if not id.isdecimal()), None)
    if worded and sheet.lengths.id_numerical_only:
        yield f"takes only digits in ids, but {ids[worded]} is '{worded}'"


def _unfit_fields(sheet: Factsheet, site: Site, robot: Agent) -> Iterator[str]:
    supplied = {field.lower() for field in SUPPLIED}
    for option in sheet.required:
        if option.field.lower() not in supplied:
            yield f"requires '{option.parameter}', which hs2pd does not send"
    limits = site.moves(robot).limits
    if limits is not None and limits.min() < robot.speed and not sheet.supports("maxSpeed"):
        yield "takes no 'maxSpeed', so it would ignore the site's speed limits"


def _unfit_body(sheet: Factsheet, robot: Agent) -> Iterator[str]:
    body = sheet.physical_parameters
    if (radius := math.hypot(body.width, body.length) / 2) > robot.body.radius + 0.005:
        yield f"needs a radius of at least {radius:.2f} m, not {robot.body.radius:.2f}"
    if body.speed_max and body.speed_max < robot.speed:
        yield f"drives at most {body.speed_max:g} m/s, not {robot.speed:g}"


def _unfit_actions(sheet: Factsheet, site: Site, robot: Agent) -> Iterator[str]:
    offers = {offer.action_type for offer in sheet.protocol_features.agv_actions}
    if offers and (lacking := set(ACTIONS) - offers):
        yield f"cannot {' or '.join(sorted(lacking))}"
    parameters = (each for action in ACTIONS for each in sheet.parameters(action))
    needed = {each.key for each in parameters if not each.is_optional} - {"stationName", "loadId"}
    for key in sorted(needed):
        if stations := site.stations_lacking(robot, key):
            yield f"needs the action parameter '{key}', which is not given at '{stations[0]}'"
