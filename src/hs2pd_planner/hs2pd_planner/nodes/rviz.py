"""The fleet for RViz. Nothing is drawn while nobody looks."""

import math
from collections.abc import Iterable, Iterator, Mapping

from geometry_msgs.msg import Point, Pose, PoseStamped
from hs2pd_interfaces import msg
from nav_msgs.msg import OccupancyGrid, Path
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from hs2pd_planner.files.site_file import namespace
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.messages import Trajectory
from hs2pd_planner.nodes.convert import map_to, point_to
from hs2pd_planner.nodes.fleet_node import LATEST, FleetNode

HEADER = Header(frame_id="map")
STATION, ROBOT, PERSON = (0.95, 0.75, 0.1, 0.8), (0.1, 0.35, 0.85, 1.0), (0.8, 0.15, 0.5, 1.0)
CLEAR, STOPPED, TEXT = (0.1, 0.7, 0.3, 0.35), (0.9, 0.1, 0.1, 0.5), (0.1, 0.1, 0.1, 1.0)
PERSON_SIZE = 0.5, 0.5, 1.7


class Rviz:
    def __init__(self, node: FleetNode):
        self._site = site = node.site
        self._markers = node.create_publisher(MarkerArray, "/fleet/markers", 1)
        self._paths = {
            name: node.create_publisher(Path, f"/{namespace(name)}/path", 1) for name in site.robots
        }
        floor = map_to(
            Occupancy.of_grid(site.grid) if site.grid and not site.occupancy else site.walls
        )
        node.create_publisher(OccupancyGrid, "/fleet/map", LATEST).publish(floor)
        stations = MarkerArray(markers=_numbered(self._stations()))
        node.create_publisher(MarkerArray, "/fleet/stations", LATEST).publish(stations)

    def draw(
        self, trajectories: Iterable[Trajectory], states: Mapping[str, msg.AgentState]
    ) -> None:
        markers, is_watched = (
            [Marker(header=HEADER, action=Marker.DELETEALL)],
            self._markers.get_subscription_count(),
        )
        for trajectory in trajectories:
            path = self._paths[trajectory.robot]
            if is_watched or path.get_subscription_count():
                points = [point_to(cell, self._site.floor) for cell in trajectory.cells]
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
        for name, cell in self._site.stations.items():
            at = point_to(cell, self._site.floor)
            yield _marker("stations", Marker.CUBE, STATION, (side, side, 0.02), at)
            yield _marker("names", Marker.TEXT_VIEW_FACING, TEXT, (0, 0, 0.25), at, 0.1, text=name)

    def _agent(self, state: msg.AgentState) -> Iterator[Marker]:
        at = state.position
        if math.isnan(at.x):
            return
        if state.name in self._site.workers:
            yield _marker("people", Marker.CYLINDER, PERSON, PERSON_SIZE, at, 0.85)
        else:
            yield _marker(
                "robots", Marker.CYLINDER, ROBOT, (2 * state.radius, 2 * state.radius, 0.2), at, 0.1
            )
        yield _marker("names", Marker.TEXT_VIEW_FACING, TEXT, (0, 0, 0.3), at, 1.9, text=state.name)
        for seen in state.obstacle:
            yield _marker("people", Marker.CYLINDER, STOPPED, PERSON_SIZE, seen, 0.85)
        if len(strip := _protected_strip(state)) > 1:
            colour = STOPPED if state.obstacle or state.fault else CLEAR
            yield _marker(
                "protected", Marker.LINE_STRIP, colour, (state.protected_width, 0, 0), points=strip
            )


def _protected_strip(state: msg.AgentState) -> list[Point]:
    points, left = [state.position], state.protected_length
    for cell in state.held[1:]:
        last = points[-1]
        length = math.hypot(cell.x - last.x, cell.y - last.y)
        if left > 0 and length > 0:
            share, left = min(1.0, left / length), left - length
            points.append(
                Point(x=last.x + share * (cell.x - last.x), y=last.y + share * (cell.y - last.y))
            )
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
