"""An order to drive. Released places are its base, and the rest of the way may be its horizon."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from hs2pd_vda5050.delivery import Delivery
from hs2pd_vda5050.incoming import State
from hs2pd_vda5050.link import Link
from hs2pd_vda5050.wording import Waypoint, Wording, arriving, new_id


class Order:
    """It grows by updates, of which one at a time is under way, since each builds on the last."""

    def __init__(self, link: Link, wording: Wording, start: Waypoint):
        self._link, self._wording = link, wording
        self.id, self._update = new_id(wording.sheet), -1
        self.base = [start]  # from the last node that the robot has passed
        self._passed = 0  # nodes before that
        self.unconfirmed: Delivery | None = None  # the message that it has yet to echo
        self.is_accepted = False
        self._horizon: set[tuple[str, int]] = set()  # the ids and sequence ids of its nodes

    def extend(self, released: Sequence[Waypoint], horizon: Sequence[Waypoint]) -> None:
        way = list(accumulate([self.base[-1], *released, *horizon], arriving))
        first = 2 * (self._passed + len(self.base) - 1)  # nodes have the even sequence ids
        nodes = [
            self._wording.node(waypoint, first + 2 * index, index <= len(released))
            for index, waypoint in enumerate(way)
        ]
        edges = [
            self._wording.edge(start, end, first + 2 * index + 1, index < len(released))
            for index, (start, end) in enumerate(pairwise(way))
        ]
        self.base += way[1 : 1 + len(released)]
        self._horizon = {(it["nodeId"], it["sequenceId"]) for it in nodes if not it["released"]}
        self._update += 1
        ids = {"orderId": self.id, "orderUpdateId": self._update}
        self.unconfirmed = Delivery(self._link, ids | {"nodes": nodes, "edges": edges})

    def has_passed_horizon(self, state: State) -> bool:
        last = state.last_node_id, state.last_node_sequence_id
        return state.order_id == self.id and last in self._horizon

    def follow(self, state: State) -> bool:
        """Gives False if the robot has lost it, as by a reboot or a change of mode."""
        if state.order_id != self.id:
            return not self.is_accepted
        self.is_accepted = True
        if state.order_update_id == self._update:
            self.unconfirmed = None
        index = state.last_node_sequence_id // 2 - self._passed
        if 0 <= index < len(self.base) and self.base[index].id == state.last_node_id:
            self._passed += index
            del self.base[:index]
        return bool(self.unconfirmed or state.has_base or state.driving or len(self.base) == 1)
