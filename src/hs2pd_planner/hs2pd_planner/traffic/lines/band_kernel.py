"""An elastic band, pulled tight within the room that each of its points has."""

from typing import NamedTuple

from hs2pd_planner.floor.fields import UNIT, Field
from hs2pd_planner.runtime.jit import Array, inline, kernel

ROUNDS = 80
STRIDE = 0.12  # m that a point moves in one round at most, so that it never jumps over a post
FINE, COARSE = 0.08, 0.3  # m to each side at which the slope of a field is measured
SHYNESS = 6.0  # the push of a blind edge from close by, against the band's tension


class Surroundings(NamedTuple):
    walls: Field
    comfort: float  # m that the band keeps from them, where its anchors do
    blind_edges: Field
    sight: float  # m from those within which a robot must slow down


class Bounds(NamedTuple):
    """Arrays are by point of the band. Points are complex."""

    anchors: Array  # on the lanes
    leeways: Array  # how far from its anchor it may be
    give: Array  # how far a unit of force moves it in one round
    towards: Array  # by point and neighbour: the direction of that neighbour
    spares: Array  # likewise: how far it may go that way


class Smoothing(NamedTuple):
    grips: Array  # by point: how firmly it is drawn to where it is wanted
    factor: Array  # Cholesky's, of the equations: its diagonal, and the two below that


@inline
def _solve(factor: Array, values: Array) -> None:
    """In place, by substitution forwards and then backwards."""
    count = len(values)
    for index in range(count):
        for back in range(1, min(2, index) + 1):
            values[index] -= factor[back, index - back] * values[index - back]
        values[index] *= 1 / factor[0, index]
    for index in range(count - 1, -1, -1):
        for ahead in range(1, min(2, count - 1 - index) + 1):
            values[index] -= factor[ahead, index] * values[index + ahead]
        values[index] *= 1 / factor[0, index]


@inline
def _clearance(field: Field, point: complex) -> float:
    at, values = (point - field.corner) / field.resolution, field.values
    x = min(max(at.real, 0.0), values.shape[1] - 1.001)
    y = min(max(at.imag, 0.0), values.shape[0] - 1.001)
    column, row = int(x), int(y)
    right, up = x - column, y - row
    below = values[row, column] * (1 - right) + values[row, column + 1] * right
    above = values[row + 1, column] * (1 - right) + values[row + 1, column + 1] * right
    return float(UNIT * (below * (1 - up) + above * up))


@inline
def _slope(field: Field, point: complex, probe: float) -> complex:
    along_x = _clearance(field, point + probe) - _clearance(field, point - probe)
    along_y = _clearance(field, point + probe * 1j) - _clearance(field, point - probe * 1j)
    return complex(along_x, along_y) / (2 * probe)


@inline
def _off_walls(field: Field, known: complex, wanted: complex, clearance: float) -> complex:
    """The walls count as flat, as they are seen from a known point."""
    here = _clearance(field, known)
    if here - abs(wanted - known) >= clearance:
        return wanted
    slope = _slope(field, known, FINE)
    lacking = clearance - here - ((wanted - known) * slope.conjugate()).real
    return wanted + slope * max(0.0, lacking)


@inline
def _no_longer_than(vector: complex, length: float) -> complex:
    square = vector.real**2 + vector.imag**2
    return vector * (length / square**0.5) if square > length**2 else vector


@inline
def _allowed(
    around: Surroundings, bounds: Bounds, index: int, known: complex, wanted: complex
) -> complex:
    """About the nearest point to the wanted one that keeps all bounds."""
    anchor: complex = bounds.anchors[index]
    distance = _clearance(around.blind_edges, known) if around.sight else 0.0
    if distance < around.sight:
        push = SHYNESS * (1 - distance / around.sight) * _slope(around.blind_edges, known, COARSE)
        wanted += bounds.give[index] * push
    clearance = min(around.comfort, _clearance(around.walls, anchor))
    wanted = _off_walls(around.walls, known, wanted, clearance)
    offset = _no_longer_than(wanted - anchor, bounds.leeways[index])
    for neighbour in range(bounds.spares.shape[1]):
        towards = bounds.towards[index, neighbour]
        excess = (offset * towards.conjugate()).real - bounds.spares[index, neighbour]
        if excess > 0:
            offset -= excess * towards
    return anchor + _no_longer_than(offset, bounds.leeways[index])


@kernel
def tighten(
    around: Surroundings,
    bounds: Bounds,
    smoothing: Smoothing,
    band: Array,
    pulls: Array,
    smooth: Array,
) -> None:
    """Smooth the band and push it back within its bounds, in turns (ADMM).

    `pulls` sum up how far each point had to be pushed, so that the two steps come to agree.
    """
    for _ in range(ROUNDS):
        for index in range(len(band)):
            smooth[index] = smoothing.grips[index] * (band[index] - pulls[index])
        _solve(smoothing.factor, smooth)
        for index in range(len(band)):
            wanted = smooth[index] + pulls[index]
            allowed = _allowed(around, bounds, index, band[index], wanted)
            pulls[index] = wanted - allowed
            band[index] += _no_longer_than(allowed - band[index], STRIDE)
