"""Stands in for one robot's adapter, free of ROS and MQTT: trajectories in, orders out.

A base cannot be taken back. So places are given up only when the robot's own state says that it
has passed them, or that it stands without an order.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hs2pd_fleet_adapter.driving.corridor import REJOIN_WITHIN, Corridor, Way
from hs2pd_fleet_adapter.geometry import Point, distance_to_segment, wrap
from hs2pd_fleet_adapter.robot import Report, Trajectory
from hs2pd_planner.site import Agent, Site
from hs2pd_vda5050.handling import Handling
from hs2pd_vda5050.incoming import ENDED, State
from hs2pd_vda5050.link import Link, new_id
from hs2pd_vda5050.order import FACING, Order, Shape, Waypoint

ON_THE_SPOT = 0.05  # m
MOST_DEVIATION = 0.25  # m
ECHO_WITHIN = 10.0  # s; after that, an order or a cancellation counts as ignored
REFUSED_FOR = 10.0  # s between a refused order and the next
CHARGING_RETRY = 5.0
CHARGED = 99.5  # per cent


class Wishes(NamedTuple):
    """Of the allocator."""

    paused: bool = False
    charger: Point | None = None  # to charge at
    begun: tuple[str, str] | None = None  # the task and action that it has as under way


class Driver:
    def __init__(self, site: Site, robot: Agent, link: Link, handling: Handling):
        self.site, self._robot = site, robot
        self.link, self._handling = link, handling
        self._corridor = Corridor(robot.body.radius)
        self._corridor.cell_size = site.own_width(robot)
        self._shape = Shape(site.map_id, min(MOST_DEVIATION, 0.8 * self._corridor.room))
        self.wishes: Wishes | None = None
        self.horizon: Sequence[Point] = ()  # its whole trajectory, if that is known
        self._told, self._obeyed = Trajectory(()), 0
        self._order: Order | None = None
        self._sent_at: float | None = None  # of the order's unconfirmed message
        # An order may still be on its way until the robot answers a cancellation after this id.
        self._doubt: tuple[str, float] | None = None
        self._settled: tuple[Point, float | None] | None = None  # where an order has brought it
        self._refusal, self._refused_at = "", -math.inf
        self._has_paused = self._is_far_off = False

    @property
    def position(self) -> Point | None:
        """Without one of its own, a robot is at its last node, or else where the site starts it."""
        if (state := self.link.state) is None:
            return None
        if at := state.agv_position:
            return complex(at.x, at.y)
        floor, node = self.site.floor, state.last_node_id
        is_ours = node.isdecimal() and len(node) < 8 and int(node) < floor.size and state.order_id
        if is_ours or not self._corridor.points:
            return complex(*floor.centre(int(node) if is_ours else self._robot.start))
        return self._corridor.points[0]

    def receive(self, trajectory: Trajectory) -> None:
        self._told = trajectory
        points, released = self._corridor.points, list(trajectory.released)
        if points and not trajectory.recall and points[-1] in released:
            points += released[released.index(points[-1]) + 1 :]

    def hear(self, state: State, now: float) -> None:
        if not self.link.hear(state, now):
            return
        self._handling.hear(state)
        if self._order and not self._order.follow(state):
            self._lose_the_corridor(now)
        elif self._order and not self._order.unconfirmed:
            self._sent_at = None
        if self._corridor.points and not self._handling.job:
            self._keep_to_the_corridor(state, now)

    def step(self, now: float) -> None:
        """Sends what is due."""
        order, state = self._order, self.link.state
        is_busy = (
            self._handling.job
            or self._doubt
            or self._is_recalled
            or len(self._corridor.points) != 1
        )
        self.link.keep_in_touch(bool(is_busy or (order and order.base[1:])), now)
        if state and self.wishes and self.link.is_in_touch(now):
            self._act(state, self.wishes, not state.fault(self.site.map_id), now)

    @property
    def _is_recalled(self) -> bool:
        return self._told.recall not in (0, self._obeyed)

    def _act(self, state: State, wishes: Wishes, is_well: bool, now: float) -> None:
        may_order = is_well and not (wishes.paused or state.paused)
        may_order &= not state.safety_state.field_violation
        self._pause(state, wishes.paused, now)
        if job := self._handling.job:
            self._handling.go_on(job, state, may_order, now)
            if self._handling.doubt and wishes.begun != (job.task, job.action):
                self._handling.forget()  # an operator has settled it
        elif self._handling.asked:
            self._begin_stop(state)
        elif self._is_recalled:
            if self._stop(state, now):
                self._give_back()
        elif not self._corridor.points:
            if self._stop(state, now) and state.is_automatic and not self._told.recall:
                self._rejoin()
        elif may_order and now > self._refused_at + REFUSED_FOR:
            self._refusal = ""  # or the fleet would give it nothing to try again with
            self._get_on(state, wishes, now)

    def _pause(self, state: State, is_wanted: bool, now: float) -> None:
        """A pause that someone has set on the robot is theirs to end."""
        self._has_paused = is_wanted or (self._has_paused and bool(state.paused))
        if self._has_paused and state.is_automatic and is_wanted != bool(state.paused):
            self.link.instant("startPause" if is_wanted else "stopPause", now)

    def _get_on(self, state: State, wishes: Wishes, now: float) -> None:
        points, order = self._corridor.points, self._order
        if order and order.unconfirmed:
            self._send(order, state, now)
        elif order and order.base[-1].point != points[-1] and not state.battery_state.charging:
            self._extend(order, points[points.index(order.base[-1].point) + 1 :])
            self._send(order, state, now)
        elif order and order.base[1:]:
            return
        elif points[1:] or not self._is_settled(state):
            if self._is_ready(state, now):
                self._start(state, now)
        elif self._told.stop and self._told.released[-1] == points[0]:
            if self._is_ready(state, now):
                self._begin_stop(state)
        elif wishes.charger == points[0] and self._stop(state, now):
            battery = state.battery_state
            if not battery.charging and battery.battery_charge < CHARGED:
                self.link.instant("startCharging", now, CHARGING_RETRY)

    def _is_settled(self, state: State) -> bool:
        """Whether it stands as it should. A robot gets one try, however well it does."""
        place, yaw = goal = self._corridor.points[0], self._told.yaw
        if self._order:
            self._settled = self._order.base[0].point, self._order.base[0].yaw
        at = state.agv_position
        faces = yaw is None or (at is not None and abs(wrap(at.theta - yaw)) <= FACING)
        has_tried = self._settled is not None and self._settled[0] == place
        is_there = has_tried or abs((self.position or 0) - place) <= ON_THE_SPOT
        return self._settled == goal or (faces and is_there)

    def _is_ready(self, state: State, now: float) -> bool:
        """For a new order."""
        if state.battery_state.charging:
            self.link.instant("stopCharging", now)
            return False
        return not state.driving and self._stop(state, now)

    def _stop(self, state: State, now: float) -> bool:
        """Ends its order, ours or not. Gives whether it stands with none."""
        if self._order and self._order.unconfirmed:
            self._doubt = new_id(), now
        self._order = self._sent_at = None
        if doubt := self._doubt:
            is_old = self.link.heard_at > doubt[1] + ECHO_WITHIN
            self._doubt = (
                None if is_old or self.link.has_answered("cancelOrder", doubt[0]) else doubt
            )
        if (state.node_states or self._doubt) and state.is_automatic:
            self.link.instant("cancelOrder", now)
        is_acting = any(
            each.action_status not in ENDED and each.action_type in ("cancelOrder", "pick", "drop")
            for each in state.action_states
        )
        return not (state.node_states or self._doubt or state.driving or is_acting)

    def _start(self, state: State, now: float) -> None:
        points, position = self._corridor.points, self.position or 0j
        if points[1:] and abs(position - points[0]) <= self._shape.deviation / 2:
            start, onward = self._waypoint(points[0]), points[1:]
        else:
            is_on_its_way = points[1:] and distance_to_segment(position, *points[:2]) <= ON_THE_SPOT
            start, onward = Waypoint(new_id(), position, 0.0), points[bool(is_on_its_way) :]
        self._order = Order(self._shape, start)
        self._extend(self._order, onward)
        self._send(self._order, state, now)

    def _extend(self, order: Order, onward: Sequence[Point]) -> None:
        room = (self.link.factsheet.most_nodes if self.link.factsheet else 99) - 1
        released, way = [self._waypoint(point) for point in onward[:room]], list(self.horizon)
        end, horizon = released[-1].point, list[Point]()
        if end == self._corridor.points[-1] == self._told.released[-1]:
            released[-1] = released[-1]._replace(yaw=self._told.yaw)
            # At a stop the order must end, or the robot would refuse the next.
            if end in way and not self._told.stop:
                horizon = way[way.index(end) + 1 :][: room - len(released)]
        order.extend(released, list(map(self._waypoint, horizon)))

    def _waypoint(self, point: Point) -> Waypoint:
        floor, told = self.site.floor, self._told
        limit = dict(zip(told.released, told.speed_limits, strict=False)).get(point)
        place = floor.nearest((point.real, point.imag))
        return Waypoint(str(place), point, min(self._robot.speed, limit or math.inf))

    def _send(self, order: Order, state: State, now: float) -> None:
        assert order.unconfirmed is not None
        since = self._sent_at
        if since is not None and self.link.heard_at > since + 1:
            is_ignored = self.link.heard_at > since + ECHO_WITHIN
            if cause := state.error_about(order.id) or "no cause is given" * is_ignored:
                self._refusal, self._refused_at = f"it refuses its order: {cause}", now
                self._lose_the_corridor(now)
                return
        if self.link.order(order.unconfirmed, now, since is not None) and since is None:
            self._sent_at = now

    def _begin_stop(self, state: State) -> None:
        stop = self._handling.asked or self._told.stop
        assert stop is not None
        node = self._shape.node(Waypoint(new_id(), self.position or 0j, 0.0), 0)
        if self._handling.begin(stop, node, state) is not None:
            self._told = self._told._replace(stop=None)  # until the fleet says it again

    def _keep_to_the_corridor(self, state: State, now: float) -> None:
        corridor, order, position = self._corridor, self._order, self.position or 0j
        if order is None:
            corridor.advance(position)
        elif (passed := order.base[0].point) in corridor.points[1:]:
            # A robot may call a node passed well before it is there.
            del corridor.points[: corridor.points.index(passed) - 1]
            if corridor.along(position) > abs(passed - corridor.points[0]) - corridor.room:
                del corridor.points[0]
        is_foreign = not (order or self._is_recalled) and state.has_base
        if corridor.is_left(position) or not state.is_automatic or is_foreign:
            self._lose_the_corridor(now)

    def _lose_the_corridor(self, now: float) -> None:
        """It keeps all its places, until the fleet has heard where it stands."""
        if self._order and self._order.unconfirmed:
            self._doubt = new_id(), now
        self._order = self._sent_at = self._settled = None
        self._corridor.points, self._told = [], self._told._replace(released=(), stop=None)

    def _give_back(self) -> None:
        corridor, position = self._corridor, self.position or 0j
        if not corridor.points:
            corridor.receive(Way(self._told.released), position, is_recall=True)
        corridor.advance(position)
        corridor.give_back(position)
        self._obeyed = self._told.recall
        self._told = self._told._replace(released=tuple(corridor.points), stop=None, yaw=None)

    def _rejoin(self) -> None:
        self._corridor.receive(Way(self._told.released), self.position or 0j, is_recall=False)
        self._corridor.advance(self.position or 0j)
        if self._told.released:
            self._is_far_off = not self._corridor.points

    def report(self, now: float) -> Report | None:
        """None for a robot that is out of reach."""
        points, job, state = self._corridor.points, self._handling.job, self.link.state
        if state is None or not self.link.is_in_touch(now):
            return None
        fault = state.fault(self.site.map_id) or self._handling.doubt or self._refusal
        if not fault and state.paused and not self._has_paused:
            fault = "it is paused on the robot itself"
        if not fault and self._is_far_off and not points:
            fault = f"it is too far from the lanes; bring it within {REJOIN_WITHIN:g} m of one"
        is_stopped = state.safety_state.field_violation
        reasons = (
            "something is in its protective field" * is_stopped,
            f"{job.action}ing task {job.task}" if job else "",
            state.warning,
        )
        obstacle = points[1] if is_stopped and points[1:] else None
        reason = fault or "; ".join(filter(None, reasons))
        return Report(tuple(points), self._obeyed, obstacle, bool(fault), reason)
