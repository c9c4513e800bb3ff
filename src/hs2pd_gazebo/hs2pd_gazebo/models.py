"""Robots and people, as both versions of Gazebo take them."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_gazebo.sdf import box, cylinder, inertial, pose, prism, solid, sphere, tag, text, visual
from hs2pd_planner.site import Body
from hs2pd_sim.wheels import world

WHEEL_RADIUS = 0.06  # m
LIDAR_HEIGHT = 0.3
LIDAR_NOISE = 0.01
LEG_LENGTH = 0.85
AWAY = -20.0  # the height of someone who is not on the floor
ORANGE, DARK = (1.0, 0.45, 0.05), (0.1, 0.1, 0.1)


def lidar(kind: str, **settings: str | float) -> Element:
    """`kind` is "ray" for Classic and "gpu_lidar" for Harmonic."""
    last = math.pi - math.tau / world.BEAMS
    beams = tag("horizontal", samples=world.BEAMS, resolution=1, min_angle=-math.pi, max_angle=last)
    optics = tag(
        "ray" if kind == "ray" else "lidar",
        tag("scan", beams),
        tag("range", min=world.NEAREST, max=world.FARTHEST, resolution=0.001),
        tag("noise", text("type", "gaussian"), mean=0, stddev=LIDAR_NOISE),
    )
    return tag("sensor", optics, name="lidar", type=kind, pose=pose(z=LIDAR_HEIGHT), **settings)


def wheel_separation(body: Body) -> float:
    return 1.6 * max((abs(y) for _, y in body.footprint), default=body.radius)


def _chassis(body: Body) -> list[Element]:
    """It is as high as other robots' lidars, so they see its true outline."""
    if not body.footprint:
        return solid("chassis", cylinder(body.radius, 0.3), pose(z=0.19), ORANGE)
    xs, ys = ({*values} for values in zip(*body.footprint, strict=True))
    if len(xs) == len(ys) == 2 and len(set(body.footprint)) == 4:
        shape = box(max(xs) - min(xs), max(ys) - min(ys), 0.3)
        return solid("chassis", shape, pose(sum(xs) / 2, sum(ys) / 2, 0.19), ORANGE)
    return solid("chassis", prism(body.footprint, 0.3), pose(z=0.04), ORANGE)


def robot(name: str, at: Pose, body: Body, sensor: Element, *plugins: Element) -> Element:
    xs = [x for x, _ in body.footprint] or [-body.radius, body.radius]
    front, rear = max(xs), min(xs)
    slippery = tag("surface", tag("friction", tag("ode", mu=0, mu2=0)))
    casters = [
        tag("collision", sphere(0.02), slippery, name=f"caster_{end}", pose=pose(x, 0, 0.0205))
        for end, x in (("front", 0.8 * front), ("rear", 0.8 * rear))
    ]
    mass = inertial(12, 0.2)
    mass.append(text("pose", pose(z=0.06)))
    base = tag(
        "link",
        mass,
        *_chassis(body),
        visual("nose", box(abs(front) / 2, 0.08, 0.01), pose(0.7 * front, 0, 0.342), (1, 1, 1)),
        *casters,
        sensor,
        name="base_link",
    )
    half = wheel_separation(body) / 2
    wheels = [*_wheel("left", half), *_wheel("right", -half)]
    where = pose(at.position.real, at.position.imag, yaw=at.yaw)
    return tag("model", base, *wheels, *plugins, name=name, pose=where)


def _wheel(side: str, y: float) -> list[Element]:
    tyre = visual("tyre", cylinder(WHEEL_RADIUS, 0.04), pose(roll=math.pi / 2), DARK)
    contact = tag("collision", sphere(WHEEL_RADIUS), name="contact")
    at = pose(0, y, WHEEL_RADIUS)
    link = tag("link", inertial(1, 0.002), tyre, contact, name=f"{side}_wheel", pose=at)
    axis = tag("axis", xyz=(0, 1, 0))
    return [
        link,
        tag("joint", axis, name=side, type="revolute", parent="base_link", child=f"{side}_wheel"),
    ]


def legs() -> list[tuple[str, Element, Sequence[float]]]:
    """Name, shape and pose of both."""
    shape = cylinder(world.LEG_RADIUS, LEG_LENGTH)
    return [
        (side, shape, pose(0, y, LEG_LENGTH / 2))
        for side, y in (("left", world.LEG_OFFSET), ("right", -world.LEG_OFFSET))
    ]


def actor(name: str, skin: str, at: Sequence[float], *plugins: Element) -> Element:
    walking = tag("animation", text("filename", skin), name="walking", interpolate_x=True)
    return tag("actor", tag("skin", text("filename", skin)), walking, *plugins, name=name, pose=at)
