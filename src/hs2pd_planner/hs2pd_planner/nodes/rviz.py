"""The fleet for RViz. Nothing is drawn while nobody looks."""

import cmath
import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.publisher import Publisher
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.messages import Trajectory
from hs2pd_planner.nodes.convert import map_to, point_to
from hs2pd_planner.nodes.fleet_node import LATEST, FleetNode
from hs2pd_planner.nodes.wire import Plain
from hs2pd_planner.site import Site, namespace

HEADER = Header(frame_id="map")
STATION, ROBOT, PERSON = (0.95, 0.75, 0.1, 0.8), (0.1, 0.35, 0.85, 1.0), (0.8, 0.15, 0.5, 1.0)
CLEAR, STOPPED, TEXT = (0.1, 0.7, 0.3, 0.35), (0.9, 0.1, 0.1, 0.5), (0.1, 0.1, 0.1, 1.0)
LANE, SLOW_LANE = (0.2, 0.6, 0.45, 1.0), (0.95, 0.6, 0.1, 1.0)
RESTRICTED = 0.5, 0.3, 0.8, 1.0
PERSON_SIZE = 0.5, 0.5, 1.7


class Rviz:
    def __init__(self, node: FleetNode):
        self._node, site = node, node.site
        self._markers = node.create_publisher(MarkerArray, "/fleet/markers", 1)
        self._paths: dict[str, Publisher] = {}
        node.create_publisher(OccupancyGrid, "/fleet/map", LATEST).publish(map_to(floor_map(site)))
        lanes = MarkerArray(markers=_numbered([*lane_markers(site), *zone_markers(site)]))
        node.create_publisher(MarkerArray, "/fleet/lanes", LATEST).publish(lanes)
        self._station_markers = node.create_publisher(MarkerArray, "/fleet/stations", LATEST)
        self._show_site()
        node.site_listeners.append(self._show_site)

    def _show_site(self) -> None:
        self._site = site = self._node.site
        for name in site.robots.keys() - self._paths.keys():
            self._paths[name] = self._node.create_publisher(Path, f"/{namespace(name)}/path", 1)
        earlier = [Marker(header=HEADER, action=Marker.DELETEALL)] * bool(site.changes)
        self._station_markers.publish(MarkerArray(markers=_numbered([*earlier, *self._stations()])))

    def draw(self, trajectories: Iterable[Trajectory], states: Mapping[str, Plain]) -> None:
        markers, is_watched = (
            [Marker(header=HEADER, action=Marker.DELETEALL)],
            self._markers.get_subscription_count(),
        )
        for trajectory in trajectories:
            path = self._paths[trajectory.robot]
            if is_watched or path.get_subscription_count():
                points = [point_to(place, self._site.floor) for place in trajectory.places]
                poses = [PoseStamped(header=HEADER, pose=Pose(position=point)) for point in points]
                path.publish(Path(header=HEADER, poses=poses))
                if len(points) > 1:
                    markers.append(
                        _marker(
                            "trajectories", Marker.LINE_STRIP, ROBOT, (0.04, 0, 0), points=points
                        )
                    )
        if is_watched:
            markers += [marker for state in states.values() for marker in self._agent(state)]
            self._markers.publish(MarkerArray(markers=_numbered(markers)))

    def _stations(self) -> Iterator[Marker]:
        side = 0.8 * self._site.floor.spacing
        for name, place in self._site.stations.items():
            at = point_to(place, self._site.floor)
            needs = " ".join(sorted(self._site.needs.get(name, ())))
            label = f"{name} (needs {needs})" if needs else name
            yield _marker("stations", Marker.CUBE, STATION, (side, side, 0.02), at)
            yield _marker("names", Marker.TEXT_VIEW_FACING, TEXT, (0, 0, 0.25), at, 0.1, text=label)
            if (yaw := self._site.yaws.get(name)) is not None:
                arrow = _marker("yaws", Marker.ARROW, TEXT, (side, 0.04, 0.04), at, 0.03)
                turn = arrow.pose.orientation
                turn.z, turn.w = math.sin(yaw / 2), math.cos(yaw / 2)
                yield arrow

    def _agent(self, state: Plain) -> Iterator[Marker]:
        at = Point(**state.position._asdict())
        if math.isnan(at.x):
            return
        if state.name in self._site.workers:
            yield _marker("people", Marker.CYLINDER, PERSON, PERSON_SIZE, at, 0.85)
        elif footprint := self._site.robots[state.name].body.footprint:
            turn, centre = cmath.rect(1, state.yaw), complex(at.x, at.y)
            corners = [centre + turn * complex(*corner) for corner in footprint]
            yield _marker(
                "robots", Marker.LINE_STRIP, ROBOT, (0.05, 0, 0), points=_ring(corners, 0.1)
            )
        else:
            yield _marker(
                "robots", Marker.CYLINDER, ROBOT, (2 * state.radius, 2 * state.radius, 0.2), at, 0.1
            )
        yield _marker("names", Marker.TEXT_VIEW_FACING, TEXT, (0, 0, 0.3), at, 1.9, text=state.name)
        for x, y, _ in state.obstacle:
            yield _marker("people", Marker.CYLINDER, STOPPED, PERSON_SIZE, Point(x=x, y=y), 0.85)
        if len(strip := _protected_strip(at, state)) > 1:
            colour = STOPPED if state.obstacle or state.fault else CLEAR
            yield _marker(
                "protected", Marker.LINE_STRIP, colour, (state.protected_width, 0, 0), points=strip
            )


def floor_map(site: Site) -> Occupancy:
    """Lanes without a map lie on free floor."""
    if site.floor.walls:
        return site.floor.walls
    if site.grid:
        return site.grid.walls()
    (left, bottom), (right, top) = site.floor.bounds
    side = site.floor.spacing
    free = np.ones((math.ceil((top - bottom) / side), math.ceil((right - left) / side)), bool)
    return Occupancy(free, ~free, side, (left, bottom))


def lane_markers(site: Site) -> Iterator[Marker]:
    """Lines, with arrowheads where one-way. Of a grid, whose map says the rest, only those."""
    floor, exits, slow = site.floor, site.floor.exits, site.slow_links
    starts, sides = np.nonzero(exits >= 0)
    ends = exits[starts, sides]
    one_way = (exits[ends] != starts[:, None]).all(axis=1)
    moves = np.column_stack([starts, ends, one_way])
    lines: dict[str, list[complex]] = {"lanes": [], "slow lanes": [], "one-way": []}
    for start, end, is_one_way in moves[
        one_way if site.grid else one_way | (starts < ends)
    ].tolist():
        a, b = complex(*floor.centre(start)), complex(*floor.centre(end))
        lines["slow lanes" if (min(start, end), max(start, end)) in slow else "lanes"] += a, b
        for turn in (2.6, -2.6) if is_one_way else ():
            barb = cmath.rect(min(0.25 * floor.spacing, abs(b - a) / 2), cmath.phase(b - a) + turn)
            lines["one-way"] += (a + b) / 2, (a + b) / 2 + barb
    for group, corners in lines.items():
        if points := [Point(x=at.real, y=at.imag, z=0.005) for at in corners]:
            colour = SLOW_LANE if group == "slow lanes" else LANE
            yield _marker(group, Marker.LINE_LIST, colour, (0.03, 0, 0), points=points)


def zone_markers(site: Site) -> Iterator[Marker]:
    for zone in site.zones:
        corners = [complex(*corner) for corner in zone.polygon]
        colour, middle = RESTRICTED if zone.needs else SLOW_LANE, sum(corners) / len(corners)
        yield _marker("zones", Marker.LINE_STRIP, colour, (0.06, 0, 0), points=_ring(corners, 0.01))
        at = Point(x=middle.real, y=middle.imag)
        yield _marker(
            "zones", Marker.TEXT_VIEW_FACING, colour, (0, 0, 0.3), at, 0.3, text=zone.label
        )


def _ring(corners: list[complex], height: float) -> list[Point]:
    return [Point(x=at.real, y=at.imag, z=height) for at in (*corners, corners[0])]


def _protected_strip(start: Point, state: Plain) -> list[Point]:
    points, left = [start], state.protected_length
    for x, y, _ in state.held[1:]:
        last = points[-1]
        length = math.hypot(x - last.x, y - last.y)
        if left > 0 and length > 0:
            share, left = min(1.0, left / length), left - length
            points.append(Point(x=last.x + share * (x - last.x), y=last.y + share * (y - last.y)))
    return points


def _marker(
    group: str,
    kind: int,
    colour: tuple[float, ...],
    size: tuple[float, float, float],
    at: Point | None = None,
    height: float = 0.0,
    **more: object,
) -> Marker:
    rgba = ColorRGBA(**dict(zip("rgba", colour, strict=True)))
    marker = Marker(header=HEADER, ns=group, type=kind, color=rgba, **more)
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, size)
    if at is not None:
        marker.pose.position = Point(x=at.x, y=at.y, z=height)
    return marker


def _numbered(markers: Iterable[Marker]) -> list[Marker]:
    listed = list(markers)
    for number, marker in enumerate(listed):
        marker.id = number
    return listed
