"""A site's world for Gazebo Harmonic, and the configuration of ros_gz_bridge for it."""

import os
from pathlib import Path
from xml.etree.ElementTree import Element

import yaml

from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_gazebo import models
from hs2pd_gazebo.scenery import scenery
from hs2pd_gazebo.sdf import Value, cylinder, document, inertial, pose, sphere, tag, visual
from hs2pd_planner.site import Body, Site, namespace
from hs2pd_sim.wheels import world

CLOTHES, SKIN = (0.2, 0.3, 0.6), (0.85, 0.68, 0.55)
# By topic: its types in ROS and Gazebo, and which way it goes.
TOPICS = {
    "cmd_vel": ("geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
    "odom": ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
    "scan": ("sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", "GZ_TO_ROS"),
    "clock": ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS"),
}


def person_namespace(index: int) -> str:
    return f"/people/person{index}"


def walking_skin() -> Path | None:
    """Harmonic ships no actor's mesh. Without one, people are plain figures."""
    folders = filter(None, os.environ.get("GZ_SIM_RESOURCE_PATH", "").split(os.pathsep))
    return next((path for f in folders if (path := Path(f) / "walk.dae").is_file()), None)


def harmonic_world(site: Site, people: int, speed: float = 1.0, skin: Path | None = None) -> str:
    parts = [
        _robot(
            namespace(name),
            Pose(complex(*site.floor.centre(robot.start)), site.start_yaw(robot)),
            robot.body,
        )
        for name, robot in site.robots.items()
    ]
    parts += [part for index in range(people) for part in _person(index, skin)]
    root = tag(
        "world",
        tag("physics", name="default", type="ignored", max_step_size=0.005, real_time_factor=speed),
        _system("Physics", "physics"),
        _system("Sensors", "sensors", render_engine="ogre2"),
        _system("SceneBroadcaster", "scene-broadcaster"),
        _system("UserCommands", "user-commands"),
        *scenery(site),
        *parts,
        name="default",
    )
    return document(root, "1.9")


def bridge_configuration(site: Site, people: int) -> str:
    topics = ["/clock"]
    topics += [
        f"/{namespace(r)}/{name}" for r in site.robots for name in ("cmd_vel", "odom", "scan")
    ]
    topics += [
        f"{person_namespace(i)}/{name}" for i in range(people) for name in ("cmd_vel", "odom")
    ]
    keys = "ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction"
    rows = ((topic, topic, *TOPICS[topic.rpartition("/")[2]]) for topic in topics)
    return yaml.safe_dump([dict(zip(keys, row, strict=True)) for row in rows], sort_keys=False)


def _system(name: str, library: str, **settings: Value) -> Element:
    return tag(
        "plugin", name=f"gz::sim::systems::{name}", filename=f"gz-sim-{library}-system", **settings
    )


def _true_pose(prefix: str, dimensions: int) -> Element:
    return _system(
        "OdometryPublisher",
        "odometry-publisher",
        odom_topic=f"{prefix}/odom",
        odom_frame="map",
        robot_base_frame="base_link",
        odom_publish_frequency=20,
        dimensions=dimensions,
    )


def _robot(name: str, at: Pose, body: Body) -> Element:
    drive = _system(
        "DiffDrive",
        "diff-drive",
        left_joint="left",
        right_joint="right",
        wheel_separation=models.wheel_separation(body),
        wheel_radius=models.WHEEL_RADIUS,
        topic=f"/{name}/cmd_vel",
        max_linear_acceleration=body.acceleration,
        min_linear_acceleration=-body.braking,
        max_angular_acceleration=world.TURN_ACCELERATION,
        min_angular_acceleration=-world.TURN_ACCELERATION,
    )
    lidar = models.lidar("gpu_lidar", topic=f"/{name}/scan", update_rate=10, always_on=True)
    return models.robot(f"robot_{name}", at, body, lidar, drive, _true_pose(f"/{name}", 2))


def _person(index: int, skin: Path | None) -> list[Element]:
    """An actor cannot be steered from outside, so a weightless figure is, and the actor follows."""
    name, prefix = f"person{index}", person_namespace(index)
    shapes = [visual(side, shape, at, CLOTHES) for side, shape, at in models.legs()]
    if skin is None:
        shapes.append(visual("trunk", cylinder(world.PERSON_RADIUS, 0.65), pose(z=1.17), CLOTHES))
        shapes.append(visual("head", sphere(0.1), pose(z=1.62), SKIN))
    link = tag("link", inertial(70, 5), *shapes, name="base_link", gravity=False)
    steering = _system("VelocityControl", "velocity-control", topic=f"{prefix}/cmd_vel")
    figure = tag(
        "model", link, steering, _true_pose(prefix, 3), name=name, pose=pose(z=models.AWAY)
    )
    if skin is None:
        return [figure]
    following = _system(
        "FollowActor",
        "follow-actor",
        target=name,
        animation="walking",
        min_distance=0.02,
        max_distance=1e4,
        velocity=2,
        animation_x_vel=4,
    )
    return [figure, models.actor(f"{name}_actor", str(skin), pose(z=1.0), following)]
