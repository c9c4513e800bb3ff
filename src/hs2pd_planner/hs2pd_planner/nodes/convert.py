"""Between ROS messages and the planner's own types. The busy topics' go through `wire`."""

import array
import math
from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import Point
from hs2pd_interfaces import msg
from nav_msgs.msg import OccupancyGrid
from pydantic import ValidationError
from rclpy.serialization import deserialize_message

from hs2pd_planner.allocator.tasks.ledger import Entry
from hs2pd_planner.errors import RefusedError
from hs2pd_planner.floor.floor import Floor, Place, PlaceName
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.floor.patches import point_named
from hs2pd_planner.messages import AgentState, Assignment, Orders, Screen, Stop, Trajectory
from hs2pd_planner.nodes.wire import Plain, as_plain, encode, plain
from hs2pd_planner.reports import Telemetry, state_of
from hs2pd_planner.site import Site
from hs2pd_planner.task import Task
from hs2pd_planner.traffic.control import Whereabouts
from hs2pd_planner.traffic.told import in_metres
from hs2pd_planner.validation import describe, first_fault

NEVER = -1.0
CALENDAR = ("release_time", "opens_time", "closes_time")


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value


def cells_to(cells: Iterable[PlaceName]) -> list[msg.Cell]:
    return [msg.Cell(column=column, row=row) for column, row in cells]


def cells_from(cells: Iterable[msg.Cell]) -> tuple[PlaceName, ...]:
    return tuple((cell.column, cell.row) for cell in cells)


def place_from(name: Iterable[int], floor: Floor) -> Place:
    """Another node may have a few places more, for stations that it has heard of sooner."""
    column, row = name
    place = floor.named((column, row))
    return floor.nearest(point_named(floor, (column, row))) if place is None else place


def task_to(task: Task) -> msg.Task:
    given = task.model_dump(exclude_none=True)
    return msg.Task(**given)


def _fields_of(message: msg.Task) -> dict[str, Any]:
    """With None for those that are not given."""
    blanks = dict.fromkeys(CALENDAR, 0.0) | {"closes": NEVER}
    fields = {name: getattr(message, name) for name in Task.model_fields}
    return {
        name: None if value == blanks.get(name, "") else value for name, value in fields.items()
    }


def changes_from(message: msg.Task, names: Iterable[str]) -> dict[str, Any]:
    fields, values = _fields_of(message), {}
    for name in names:
        is_calendar = fields.get(f"{name}_time") is not None
        key = f"{name}_time" if is_calendar else name
        values[key] = fields.get(key)
    return values


def task_from(message: msg.Task) -> Task:
    given = {name: value for name, value in _fields_of(message).items() if value is not None}
    try:
        return Task.model_validate(given)
    except ValidationError as error:
        place, cause = first_fault(error, Task)
        names = {"from": "origin", "to": "destination"}
        raise RefusedError(describe(tuple(names.get(str(p), p) for p in place), cause)) from None


def status_to(
    entry: Entry, state: str, agent: str, reason: str, eta: float | None, helper: str
) -> msg.TaskStatus:
    return msg.TaskStatus(
        task=task_to(entry.task),
        state=state,
        agent=agent,
        reason=reason,
        late=entry.late,
        submitted_at=float(entry.submitted_at),
        picked_at=_or_nan(entry.picked_at),
        finished_at=_or_nan(entry.finished_at),
        eta=_or_nan(eta),
        helper=helper,
        conflict=entry.conflict,
    )


def state_from(message: Plain, site: Site) -> AgentState:
    report = Telemetry(
        message.name,
        message.position[:2],
        message.yaw,
        message.battery,
        [point[:2] for point in message.held],
        message.recall,
        [point[:2] for point in message.obstacle],
        message.fault,
        message.reason,
        message.radius,
        message.turn_time,
        message.reverse_time,
    )
    return state_of(report, site)


def _stop_to(stop: Stop) -> Plain:
    return plain(msg.Stop)(
        task=stop.task,
        action=stop.action,
        station=stop.station,
        opens=stop.opens,
        ends=_or_nan(stop.ends),
        weight=stop.weight,
        eta=_or_nan(stop.eta),
        partner=stop.partner,
    )


def _stop_from(stop: Plain) -> Stop:
    ends, eta = _or_none(stop.ends), _or_none(stop.eta)
    return Stop(
        stop.task, stop.action, stop.station, stop.opens, stop.weight, ends, eta, stop.partner
    )


def _assignment_to(assignment: Assignment, floor: Floor) -> Plain:
    fields = assignment._asdict()
    fields["cell"] = floor.names[fields.pop("place")]
    fields |= {"stops": list(map(_stop_to, assignment.stops)), "home": assignment.home or ""}
    return plain(msg.Assignment)(**fields)


def assignment_to(assignment: Assignment, floor: Floor) -> msg.Assignment:
    data = encode(msg.Assignment, _assignment_to(assignment, floor))
    return deserialize_message(data, msg.Assignment)


def screen_from(answer: Any, floor: Floor) -> Screen:
    """From the response of CheckIn."""
    start = place_from((answer.start.column, answer.start.row), floor)
    returns = frozenset(each.task.id for each in answer.tasks if each.state == "returning")
    assignment = assignment_from(as_plain(answer.assignment), floor)
    return Screen(assignment, start, returns, answer.robot_is_there)


def assignment_from(message: Plain, floor: Floor) -> Assignment:
    fields = message._asdict()
    fields["place"] = place_from(fields.pop("cell"), floor)
    fields |= {"stops": tuple(map(_stop_from, message.stops)), "home": message.home or None}
    return Assignment(**fields)


def orders_to(orders: Orders, floor: Floor) -> bytes:
    message = plain(msg.Assignments)(
        assignments=[_assignment_to(each, floor) for each in orders.assignments.values()],
        closed=sorted(floor.names[place] for place in orders.closed),
        blocked=sorted(floor.names[place] for place in orders.blocked),
        paused=orders.paused,
        site_changes=orders.site_changes,
    )
    return encode(msg.Assignments, message)


def orders_from(message: Plain, floor: Floor) -> Orders:
    return Orders(
        {each.agent: assignment_from(each, floor) for each in message.assignments},
        frozenset(place_from(name, floor) for name in message.closed),
        frozenset(place_from(name, floor) for name in message.blocked),
        message.paused,
        message.site_changes,
    )


def point_to(place: Place, floor: Floor) -> Point:
    x, y = floor.centre(place)
    return Point(x=x, y=y)


def trajectory_to(trajectory: Trajectory, site: Site) -> bytes:
    told = in_metres(trajectory, site)
    return encode(msg.Trajectory, told._replace(stop=list(map(_stop_to, told.stop))))


def people_to(people: Whereabouts) -> msg.People:
    centres = [Point(x=x, y=y) for x, y in people.centres]
    return msg.People(centres=centres, radii=people.radii, speed=people.speed)


def map_to(pixels: Occupancy) -> OccupancyGrid:
    message = OccupancyGrid(data=array.array("b", pixels.ros_values.tobytes()))
    message.header.frame_id, info = "map", message.info
    info.resolution = float(pixels.resolution)
    info.height, info.width = pixels.free.shape
    info.origin.position.x, info.origin.position.y = map(float, pixels.origin)
    return message


def traffic_to(trajectories: Iterable[Trajectory], floor: Floor) -> bytes:
    robots = [
        plain(msg.RobotTraffic)(
            robot=each.robot,
            cells=[floor.names[place] for place in each.places],
            released=each.released,
            no_way=each.no_way,
            reason=each.reason,
        )
        for each in trajectories
    ]
    return encode(msg.TrafficStatus, plain(msg.TrafficStatus)(robots=robots))


def traffic_from(message: Plain, floor: Floor) -> Trajectory:
    """What the allocator needs of it. Of the places, that is those which a standing robot holds."""
    cells = message.cells[: message.released] if message.reason else ()
    held = tuple(place_from(cell, floor) for cell in cells)
    return Trajectory(message.robot, held, len(held), no_way=message.no_way, reason=message.reason)
