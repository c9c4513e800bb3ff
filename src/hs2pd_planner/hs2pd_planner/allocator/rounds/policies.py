"""What each policy pays for: the weights and rules that it puts into the routing problem."""

import numpy as np

from hs2pd_planner.floor.ways.distances import FAR
from hs2pd_planner.routing.problem import NEVER, NONE, Problem, strides_between
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Site

TICKS = 100  # in a second
UNIT = 100  # the weight of an ordinary task
SECOND = TICKS * UNIT  # the cost of delaying it by a second
LATENESS = 200  # a second of it weighs as much as this many seconds of waiting
MAX_WEIGHT = 2000 * UNIT
SKIP_TICKS = 10**7
END_WEIGHT = 3 * UNIT
LOYALTY = 5  # seconds that a change of a worker's next stop must save


def weigh(problem: Problem, site: Site, urgencies: Array, closes: Array) -> Problem:
    """Fill in the costs. `closes` is in ticks from now."""
    settings, agents = site.planner, problem.agents
    loads, unloads = problem.stops[::2], problem.stops[1::2]
    walks = agents["walks"] == 1
    metre = SECOND * np.where(walks, 1 - settings.alpha, settings.alpha)
    agents["travel_weight"] = agents["delivery_weight"] = np.rint(metre * site.floor.spacing)
    agents["loyalty"] = np.where(walks & (agents["first"] != NONE), LOYALTY * SECOND, 0)
    # Travel times are hopeful, so aim to start loading somewhat before the window closes.
    margin = np.minimum(closes // 4, 10 * TICKS)
    loads["due"] = np.clip(np.maximum(closes - margin, loads["opens"]), 0, NEVER)
    if settings.on_late == "drop":
        loads["deadline"] = np.minimum(closes, NEVER)
    loads["late_weight"] = LATENESS * _weights(urgencies)
    kind_weight = np.where(loads["delivery"], settings.gamma, 1.0)
    if settings.policy == "throughput":
        unloads["weight"] = _weights(urgencies * np.maximum(kind_weight, 0.01))
        loads["skip"] = SKIP_TICKS * (loads["late_weight"] + unloads["weight"])
        return problem._replace(pooling=settings.pool_deliveries, end_weight=END_WEIGHT)
    agents["delivery_weight"] = np.rint(agents["travel_weight"] * settings.gamma)
    horizon = round(settings.horizon * TICKS)
    _price_skipping(problem, urgencies / urgencies.min(initial=1) * kind_weight, closes, horizon)
    return problem._replace(one_trip=True, horizon=horizon)


def _weights(urgencies: Array) -> Array:
    return np.asarray(np.clip(np.rint(UNIT * urgencies), 1, MAX_WEIGHT), np.int64)


def _price_skipping(problem: Problem, weights: Array, closes: Array, horizon: int) -> None:
    """More than the dearest way to serve the task alone, and more as its window closes."""
    loads, agents = problem.stops[::2], problem.agents
    places, stops = np.unique(problem.stops["place"], return_index=True)
    ways = strides_between(problem, stops, np.append(places, agents["place"]))
    longest = int(ways[ways < FAR].max(initial=0))
    dearest_stride = max(agents["travel_weight"].max(), agents["delivery_weight"].max())
    dearest = 3 * (longest + 1) * dearest_stride + agents["loyalty"].max()
    closing = 1 + np.clip(1 - closes / (2 * horizon), 0, 1)
    # The paper's model has no lateness. Here being late at worst doubles the price of a task.
    slowest = (longest + 1) * agents["pace"].max() + agents["ready"].max() + horizon
    loads["late_weight"] = np.maximum(1, dearest // slowest)
    dearest += loads["late_weight"] * slowest * (closes < NEVER)
    loads["skip"] = dearest * closing * (1 + np.minimum(weights, MAX_WEIGHT / UNIT))
