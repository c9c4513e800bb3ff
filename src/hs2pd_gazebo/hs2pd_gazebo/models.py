"""Robots and people in SDF. The plugin finds a robot's wheels, load and lidar by their names."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely

from hs2pd_fleet_adapter.geometry import Pose, Velocity
from hs2pd_gazebo.sdf import (
    LIDARS,
    box,
    cylinder,
    inertial,
    pose,
    prism,
    solid,
    sphere,
    tag,
    text,
    visual,
)
from hs2pd_planner.site import Body
from hs2pd_sim.wheels import world

WHEEL_RADIUS = 0.06  # m
UNDERSIDE, DECK = 0.04, 0.4  # m above the floor
CARTON = 0.3  # m high
LOAD_HEIGHT = DECK + CARTON / 2
LIDAR_HEIGHT = 0.3
LIDAR_NOISE = 0.01
# A lidar is rendered as a cube. A beam just on a seam gets the range from 90 degrees away.
OFF_THE_SEAMS = 0.001  # rad
HIP_HEIGHT = 1.03  # m; an actor's pose is that of its hips
ANIMATION_PER_METRE = 4.0  # s, at which its feet do not slide
AWAY = -1000.0  # the height of what is not to be seen
ORANGE, DARK, CARDBOARD = (1.0, 0.45, 0.05), (0.1, 0.1, 0.1), (0.76, 0.6, 0.4)


def actor(name: str, skin: Path) -> Element:
    walking = tag("animation", text("filename", str(skin)), name="walking", interpolate_x=True)
    figure = tag("skin", text("filename", str(skin)))
    return tag("actor", figure, walking, name=name)


def wheel_rates(body: Body, velocity: Velocity) -> tuple[float, float]:
    """Left and right, in rad/s."""
    apart = velocity.turn * _wheel_separation(body) / 2
    return (velocity.forward - apart) / WHEEL_RADIUS, (velocity.forward + apart) / WHEEL_RADIUS


def _wheel_separation(body: Body) -> float:
    return 1.6 * max((abs(y) for _, y in body.footprint), default=body.radius)


def _lidar(robot: str) -> Element:
    first = -math.pi + OFF_THE_SEAMS
    last = first + math.tau - math.tau / world.BEAMS
    beams = tag("horizontal", samples=world.BEAMS, resolution=1, min_angle=first, max_angle=last)
    optics = tag(
        "lidar",
        tag("scan", beams),
        tag("range", min=world.NEAREST, max=world.FARTHEST, resolution=0.001),
        tag("noise", text("type", "gaussian"), mean=0, stddev=LIDAR_NOISE),
        visibility_mask=LIDARS,
    )
    return tag(
        "sensor",
        optics,
        name="lidar",
        type="gpu_lidar",
        pose=pose(z=LIDAR_HEIGHT),
        topic=f"/{robot}/scan",
        update_rate=1 / world.SCAN_PERIOD,
    )


def _load(body: Body) -> Element:
    """A carton that fits on the deck, hidden until there is a load."""
    room = body.radius
    if body.footprint:
        room = shapely.LinearRing(body.footprint).distance(shapely.Point(0, 0))
    return visual("load", box(1.2 * room, 1.2 * room, CARTON), pose(z=AWAY), CARDBOARD)


def _chassis(body: Body) -> list[Element]:
    """It is higher than other robots' lidars, so they see its true outline."""
    height, middle = DECK - UNDERSIDE, (DECK + UNDERSIDE) / 2
    if not body.footprint:
        return solid("chassis", cylinder(body.radius, height), pose(z=middle), ORANGE)
    xs, ys = ({*values} for values in zip(*body.footprint, strict=True))
    if len(xs) == len(ys) == 2 and len(set(body.footprint)) == 4:
        shape = box(max(xs) - min(xs), max(ys) - min(ys), height)
        return solid("chassis", shape, pose(sum(xs) / 2, sum(ys) / 2, middle), ORANGE)
    return solid("chassis", prism(body.footprint, height), pose(z=UNDERSIDE), ORANGE)


def robot(name: str, at: Pose, body: Body) -> Element:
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
        visual("nose", box(abs(front) / 2, 0.08, 0.01), pose(0.7 * front, 0, DECK), (1, 1, 1)),
        *casters,
        _load(body),
        _lidar(name),
        name="base_link",
    )
    half = _wheel_separation(body) / 2
    wheels = [*_wheel("left", half), *_wheel("right", -half)]
    where = pose(at.position.real, at.position.imag, yaw=at.yaw)
    return tag("model", base, *wheels, name=name, pose=where)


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
