"""Building blocks of SDF."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, indent, tostring

Colour = tuple[float, float, float]
Value = str | float | Sequence[float]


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


def sphere(radius: float) -> Element:
    return tag("geometry", tag("sphere", radius=radius))


def pose(
    x: float = 0, y: float = 0, z: float = 0, roll: float = 0, yaw: float = 0
) -> Sequence[float]:
    return x, y, z, roll, 0, yaw


def visual(name: str, shape: Element, at: Sequence[float], colour: Colour) -> Element:
    material = tag("material", ambient=(*colour, 1), diffuse=(*colour, 1))
    return tag("visual", shape, material, name=name, pose=at)


def solid(name: str, shape: Element, at: Sequence[float], colour: Colour) -> list[Element]:
    return [visual(name, shape, at, colour), tag("collision", shape, name=f"{name}_body", pose=at)]


def inertial(mass: float, moment: float) -> Element:
    return tag("inertial", tag("inertia", ixx=moment, iyy=moment, izz=moment), mass=mass)


def document(world: Element, version: str) -> str:
    root = tag("sdf", world, version=version)
    indent(root)
    return tostring(root, "unicode", xml_declaration=True) + "\n"
