"""Building blocks of SDF."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

Colour = tuple[float, float, float]
Value = str | float | Sequence[float]

EYES, LIDARS = 1, 2  # bits of a visual's flags


def tag(kind: str, *children: Element, **values: Value) -> Element:
    """`name`, `type`, `filename` and `version` become attributes; other values, children."""
    element = Element(kind)
    for key, value in values.items():
        if key in ("name", "type", "filename", "version"):
            element.set(key, str(value))
        else:
            element.append(text(key, value))
    element.extend(children)
    return element


def text(kind: str, value: Value) -> Element:
    element = Element(kind)
    if isinstance(value, str | bool):
        element.text = value if isinstance(value, str) else str(value).lower()
    else:
        numbers = value if isinstance(value, Sequence) else [value]
        element.text = " ".join(f"{number:.9g}" for number in numbers)
    return element


def box(*size: float) -> Element:
    return tag("geometry", tag("box", size=size))


def cylinder(radius: float, length: float) -> Element:
    return tag("geometry", tag("cylinder", radius=radius, length=length))


def prism(corners: Sequence[tuple[float, float]], height: float) -> Element:
    """It rises from its pose."""
    points = (text("point", corner) for corner in corners)
    return tag("geometry", tag("polyline", *points, height=height))


def mesh(path: Path) -> Element:
    return tag("geometry", tag("mesh", uri=str(path)))


def sphere(radius: float) -> Element:
    return tag("geometry", tag("sphere", radius=radius))


def pose(
    x: float = 0, y: float = 0, z: float = 0, roll: float = 0, yaw: float = 0
) -> Sequence[float]:
    return x, y, z, roll, 0, yaw


def visual(
    name: str, shape: Element, at: Sequence[float], colour: Colour, seen_by: int = EYES
) -> Element:
    """By default no lidar sees it, which spares each of them the rendering."""
    material = tag("material", ambient=(*colour, 1), diffuse=(*colour, 1))
    return tag("visual", shape, material, name=name, pose=at, visibility_flags=seen_by)


def solid(name: str, shape: Element, at: Sequence[float], colour: Colour) -> list[Element]:
    seen = visual(name, shape, at, colour, EYES | LIDARS)
    return [seen, tag("collision", shape, name=f"{name}_body", pose=at)]


def inertial(mass: float, moment: float) -> Element:
    return tag("inertial", tag("inertia", ixx=moment, iyy=moment, izz=moment), mass=mass)


def document(part: Element) -> str:
    """In one line."""
    return tostring(tag("sdf", part, version="1.9"), "unicode")
