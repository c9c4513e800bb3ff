"""Pairs of places that two robots could get into, but never out of.

Where a one-way lane doubles back, a robot that waits behind another can bar that one's only way on,
and it cannot reverse. Such places are made to conflict, so the second robot waits sooner.
"""

import numpy as np

from hs2pd_planner.floor.bodies.deadlock_kernel import ENOUGH, Notes, count_reach, find_trapped
from hs2pd_planner.floor.floor import NOWHERE, by_row
from hs2pd_planner.runtime.jit import Array


def with_deadlocks(keys: Array, exits: Array, others_exits: Array) -> Array:
    """The sorted keys of two robots' conflicts, with those that they need besides."""
    if _is_all_two_way(exits) and _is_all_two_way(others_exits):
        return keys  # whatever is done can be undone
    size = len(exits)
    room = 2 * ENOUGH + 2 * exits.shape[1]
    notes = Notes(
        numbers=np.full(size, NOWHERE, np.int64),
        visited=np.zeros(room, np.int64),
        is_seen=np.zeros((room, room), bool),
        stack=np.zeros((room * room, 2), np.int64),
    )
    reaches = np.zeros((2, size), np.int64)
    count_reach(exits, notes, reaches[0])
    count_reach(others_exits, notes, reaches[1])
    entries, others_entries = _entries(exits), _entries(others_exits)
    new = keys
    while len(new):
        # A trap lies one move before a conflict.
        places, rivals = (each[:, None] for each in np.divmod(new, size))
        earlier, others_earlier = entries[places[:, 0]], others_entries[rivals[:, 0]]
        suspects = np.union1d(
            (earlier * size + rivals)[earlier != NOWHERE],
            (places * size + others_earlier)[others_earlier != NOWHERE],
        )
        is_trapped = np.zeros(len(suspects), bool)
        first = np.searchsorted(keys, np.arange(size + 1) * size)
        find_trapped(exits, others_exits, first, keys % size, reaches, suspects, notes, is_trapped)
        new = suspects[is_trapped]
        keys = np.union1d(keys, new)
    return keys


def _entries(exits: Array) -> Array:
    starts, sides = np.nonzero(exits != NOWHERE)
    return by_row(len(exits), exits[starts, sides], starts, NOWHERE).astype(np.int64)


def _is_all_two_way(exits: Array) -> bool:
    starts, sides = np.nonzero(exits != NOWHERE)
    return bool((exits[exits[starts, sides]] == starts[:, None]).any(axis=1).all())
