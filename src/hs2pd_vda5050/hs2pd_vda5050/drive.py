"""The drive for a VDA 5050 robot: the corridor goes out as orders, and states come back.

A base cannot be taken back. So places are given up only when the robot's own state says that it
has passed them, or that it stands without an order.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from hs2pd_fleet_adapter.fleet.client import Status
from hs2pd_fleet_adapter.fleet.corridor import Corridor
from hs2pd_fleet_adapter.fleet.messages import Trajectory
from hs2pd_fleet_adapter.geometry import Point, distance_to_segment, wrap
from hs2pd_planner.site import Agent, Site
from hs2pd_vda5050.charging import Charging
from hs2pd_vda5050.handling import Handling
from hs2pd_vda5050.incoming import State
from hs2pd_vda5050.link import Link
from hs2pd_vda5050.order import Order
from hs2pd_vda5050.pausing import Pausing
from hs2pd_vda5050.stopping import Stopping
from hs2pd_vda5050.wording import FACING, SHORTEST_ID, Waypoint, Wording, new_id

ON_THE_SPOT = 0.05  # m
SET_BACK_FOR = 10.0  # s between an order that went wrong and the next
STALLED_AFTER = 30.0  # s without a move
TIDY_PERIOD = 600.0  # s, at least, between orders that only clear its list of actions
OVERRUN = "it drove past the end of its base; if it ignores 'released', give it no 'horizon'"


class Wishes(NamedTuple):
    """Of the allocator."""

    paused: bool = False
    charger: Point | None = None  # to charge at
    begun: tuple[str, str] | None = None  # the task and action that it has as under way


class Vda5050Drive:
    """Its `prepare` comes before each step of the fleet client."""

    def __init__(self, site: Site, robot: Agent, link: Link, handling: Handling):
        assert robot.vda5050 is not None
        self.site, self._robot, self._link, self._handling = site, robot, link, handling
        self.corridor = Corridor(robot.body.radius, robot.goes_back)
        self.horizon: Sequence[Point] = ()  # its whole trajectory, if that is known
        self.misfit = ""  # why its factsheet allows no order
        self.has_overrun, self._takes_horizon = False, robot.vda5050.horizon
        self._stopping, self._pausing, self._charging = (
            Stopping(link),
            Pausing(link),
            Charging(link),
        )
        self._wishes, self._has_stop = Wishes(), False
        self._order: Order | None = None
        self._settled: tuple[Point, float | None] | None = None  # where an order has brought it
        self._setback, self._set_back_at = "", -math.inf
        self._is_lost = self._is_ready_for_stop = False
        self._moved_at, self._last_move = 0.0, (0j, 0.0)
        self._tidied_at = -math.inf

    @property
    def position(self) -> Point | None:
        """Without one of its own, a robot is at its last node, or else where the site starts it."""
        if (state := self._link.state) is None:
            return None
        if at := state.agv_position:
            return complex(at.x, at.y)
        place = self._last_place(state)
        if place is None and self.corridor.points:
            return self.corridor.points[0]
        return complex(*self.site.floor.centre(self._robot.start if place is None else place))

    @property
    def is_busy(self) -> bool:
        """Whether the fleet is waiting for news of it."""
        if self._handling.job or self._stopping.is_under_way:
            return True
        state, order = self._link.state, self._order
        if state and self._wishes.paused:
            return state.driving or not (state.paused or self._pausing.refusal)
        is_ordered = order is not None and bool(order.unconfirmed or order.base[1:])
        return is_ordered or self._has_stop or len(self.corridor.points) != 1

    @property
    def may_order(self) -> bool:
        state = self._state
        is_held = self._wishes.paused or state.paused or state.safety_state.field_violation
        return not (is_held or self._inability)

    @property
    def status(self) -> Status:
        state, held = self._state, self.corridor.held
        fault = self._inability or self._handling.fault or self._setback
        fault = fault or self._pausing.fault(state) or self._stopping.fault(state)
        is_stopped = state.safety_state.field_violation
        reasons = ["something is in its protective field"] if is_stopped else []
        if refusal := self._pausing.refusal:
            reasons.append(f"it does not pause, so its order is cancelled: {refusal}")
        reasons += filter(None, [self._charging.trouble(state), state.warning])
        obstacle = held[1] if is_stopped and held[1:] else None
        return Status(fault or "; ".join(reasons), bool(fault), obstacle)

    @property
    def wording(self) -> Wording:
        deviation = min(self._robot.body.tolerance, self.corridor.room)
        return Wording(self.site, self._robot, self._link.dialect, self._link.factsheet, deviation)

    def here(self) -> Waypoint:
        """A node at which the robot stands, so that an order can start with it."""
        position, at = self.position or 0j, self._state.agv_position
        heading = at.theta if at else 0.0
        if not self.wording.knows_ids:
            return Waypoint(new_id(self._link.factsheet), position, heading=heading)
        last = self._waypoint(self.corridor.held[0] if self.corridor.points else position)
        off = abs(position - last.point)
        return last._replace(heading=heading, off=off if off > self.wording.deviation / 2 else 0.0)

    def hear(self, state: State, now: float) -> None:
        if (order := self._order) is None:
            return
        is_kept = order.follow(state)
        if self._is_past_its_base(order, state):
            self.has_overrun, self._takes_horizon = True, False
            self._set_back(OVERRUN, now)
        elif not is_kept:
            self._lose_the_order(now)

    def prepare(self, wishes: Wishes, now: float) -> None:
        self._wishes = wishes
        self._pausing.go_on(self._state, wishes.paused, now)
        if now > self._set_back_at + SET_BACK_FOR:
            self._setback = ""  # or the fleet would give it nothing to try again with

    def adopt(self, trajectory: Trajectory) -> None:
        self._has_stop = trajectory.stop is not None

    def keep_track(self) -> bool:
        corridor, order, state, position = self.corridor, self._order, self._state, self.position
        if order and (passed := order.base[0].point) in corridor.points[1:]:
            # A robot may call a node passed well before it is there.
            while corridor.points[1] != passed:
                corridor.pass_on()
            if abs(passed - (position or 0j)) <= corridor.room:
                corridor.pass_on()
        corridor.advance(position or 0j)
        is_foreign = state.has_base and self._stopping.has_order(state)
        is_foreign &= not (order or self._stopping.is_under_way)
        was_lost, self._is_lost = self._is_lost, False
        return state.is_automatic and not (was_lost or is_foreign)

    def follow(self, now: float) -> None:
        state, order, held = self._state, self._order, self.corridor.held
        self._is_ready_for_stop = False
        if self._pausing.refusal or self._stopping.is_under_way:
            self.halt(now)
        elif not self.may_order or self._setback:
            self._moved_at = now
        elif order and order.unconfirmed:
            self._send(order, now)
        elif order and order.base[-1].point in held[:-1] and self._takes_an_update(order, state):
            self._extend(order, held[held.index(order.base[-1].point) + 1 :])
            self._send(order, now)
        elif order and order.base[1:]:
            self._mind_its_progress(state, now)
        elif held[1:] or not self._is_settled(state):
            if self._is_ready(state, now):
                self._start(now)
        else:
            self._stand(state, now)

    def halt(self, now: float) -> bool:
        self._is_ready_for_stop = False
        self._charging.forget()
        if self._handling.job:  # that runs to its end
            return False
        if not self.corridor.points:
            self._settled = None
        self._drop_the_order(now)
        return self._stopping.stop(self._state, now)

    def arrival(self) -> str | None:
        return "" if self._is_ready_for_stop else None

    @property
    def _state(self) -> State:
        """For whatever is called only once the robot has been heard."""
        assert self._link.state is not None
        return self._link.state

    @property
    def _inability(self) -> str:
        map_id = self.site.map_id if self._link.dialect.names_its_map else None
        return self._state.fault(map_id) or self.misfit

    def _last_place(self, state: State) -> int | None:
        id, vendor = state.last_node_id, self.site.vendor
        if self.wording.knows_ids and vendor:
            return next((place for place, node in vendor.nodes.items() if node.id == id), None)
        is_ours = state.order_id and id.isdecimal() and len(id) < SHORTEST_ID
        return int(id) if is_ours and int(id) < self.site.floor.size else None

    def _takes_an_update(self, order: Order, state: State) -> bool:
        """One that stands and charges must first be told to stop that."""
        is_plugged_in = state.battery_state.charging and not order.base[1:]
        return self._link.dialect.takes_updates and not is_plugged_in

    def _stand(self, state: State, now: float) -> None:
        """At the end of the corridor."""
        if self._has_stop:
            self._is_ready_for_stop = self._is_ready(state, now)
        elif self._link.is_cluttered and now > self._tidied_at + TIDY_PERIOD:
            if self._is_ready(state, now):
                self._tidied_at = now
                self._start(now)
        elif self._wishes.charger != self.corridor.points[0]:
            self._charging.forget()
        elif self._stands_without_order(state, now):
            self._charging.start(state, now)

    def _is_settled(self, state: State) -> bool:
        """Whether it stands as it should. A robot gets one try, however well it does."""
        place, yaw = goal = self.corridor.points[0], self.corridor.yaw
        if self._order:
            self._settled = self._order.base[0].point, self._order.base[0].yaw
        at = state.agv_position
        faces = yaw is None or (at is not None and abs(wrap(at.theta - yaw)) <= FACING)
        has_tried = self._settled is not None and self._settled[0] == place
        is_there = has_tried or abs((self.position or 0) - place) <= ON_THE_SPOT
        return self._settled == goal or (faces and is_there)

    def _is_ready(self, state: State, now: float) -> bool:
        """For a new order."""
        return self._charging.stop(state, now) and self._stands_without_order(state, now)

    def _stands_without_order(self, state: State, now: float) -> bool:
        if state.driving:  # it may call its last node passed while it still brakes
            self._mind_its_progress(state, now)
            return False
        self._drop_the_order(now)
        return self._stopping.stop(state, now)

    def _start(self, now: float) -> None:
        held, wording, position = self.corridor.held, self.wording, self.position or 0j
        start, onward = self.here(), held
        if wording.knows_ids:
            start, onward = start._replace(yaw=None if held[1:] else self.corridor.yaw), held[1:]
        elif held[1:] and abs(position - held[0]) <= wording.deviation / 2:
            start, onward = self._waypoint(held[0])._replace(heading=start.heading), held[1:]
        elif held[1:] and distance_to_segment(position, *held[:2]) <= wording.deviation:
            onward = held[1:]
        self._order = Order(self._link, wording, start)
        self._extend(self._order, onward)
        self._send(self._order, now)

    def _extend(self, order: Order, onward: Sequence[Point]) -> None:
        room = self.wording.most_nodes - 1
        released, way = [self._waypoint(point) for point in onward[:room]], list(self.horizon)
        horizon: list[Point] = []
        if released and (end := released[-1].point) == self.corridor.points[-1]:
            released[-1] = released[-1]._replace(yaw=self.corridor.yaw)
            # At a stop the order must end, or the robot would refuse the next.
            if self._takes_horizon and end in way and not self._has_stop:
                horizon = way[way.index(end) + 1 :][: room - len(released)]
        order.extend(released, list(map(self._waypoint, horizon)))

    def _waypoint(self, point: Point) -> Waypoint:
        place = self.site.floor.nearest((point.real, point.imag))
        centre = self.site.floor.spots.item(place)
        speed = min(self._robot.speed, self.corridor.limit_to(centre))
        return Waypoint(self.wording.node_id(place), centre, place, speed)

    def _send(self, order: Order, now: float) -> None:
        assert order.unconfirmed is not None
        self._moved_at = now
        if refusal := order.unconfirmed.go_on(self._state, now):
            self._set_back(f"it refuses its order: {refusal}", now)

    def _mind_its_progress(self, state: State, now: float) -> None:
        at, (position, theta) = state.agv_position, self._last_move
        move = self.position or 0j, at.theta if at else 0.0
        has_moved = abs(move[0] - position) > ON_THE_SPOT or abs(wrap(move[1] - theta)) > FACING
        if has_moved or (state.driving and not at):
            self._moved_at, self._last_move = now, move
        elif self._link.heard_at > self._moved_at + STALLED_AFTER:
            self._set_back(f"it does not drive its order: {state.words}", now)

    def _is_past_its_base(self, order: Order, state: State) -> bool:
        """By the nodes that it has passed, or by where it is."""
        if not (order.is_accepted and state.is_automatic):
            return False
        end = order.base[-1]
        beyond = ((self.position or 0j) - end.point) / cmath.rect(1, end.heading)
        is_at_its_end = len(order.base) == 1 or self.corridor.points[:1] == [end.point]
        is_beyond = is_at_its_end and state.driving and beyond.real > self.corridor.room
        return is_beyond or order.has_passed_horizon(state)

    def _set_back(self, cause: str, now: float) -> None:
        self._setback, self._set_back_at = cause, now
        self._lose_the_order(now)

    def _lose_the_order(self, now: float) -> None:
        self._drop_the_order(now)
        self._is_lost = True

    def _drop_the_order(self, now: float) -> None:
        if self._order and self._order.unconfirmed:
            self._stopping.doubt(now)
        self._order = None
