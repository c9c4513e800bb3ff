"""Which tasks go before which: by priority, and by how long they have waited."""

import numpy as np

from hs2pd_planner.runtime.jit import Array

PATIENCE = 600.0  # seconds of waiting after which a task's weight starts to grow
OVERDUE = 3600.0  # after which it goes before every priority
TIER = 20.0  # how many tasks of the next lower tier one outweighs


def ranks(priorities: Array, waits: Array) -> Array:
    """Whole numbers from 0. A route loads no task before one of a higher rank."""
    return np.unique(np.where(waits >= OVERDUE, np.inf, priorities), return_inverse=True)[1]


def urgencies(rank: Array, waits: Array, agents: int) -> Array:
    """1 for an ordinary new task.

    Ranks order each route. Weights must also have the next free agent take the higher rank, and
    cannot grow with each of many ranks. So there are three tiers: the rank at which every agent
    has a task, those above it, and those below. Only the highest gains weight with age.
    """
    ageing = 1 + np.maximum(waits / PATIENCE - 1, 0) ** 4
    if not len(rank):
        return np.asarray(ageing)
    tiers = np.sign(rank - np.sort(rank)[-min(agents, len(rank))])
    return np.asarray(TIER**tiers * np.where(tiers == tiers.max(), ageing, 1))
