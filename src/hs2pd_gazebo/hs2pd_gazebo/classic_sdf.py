"""A site's world for Gazebo Classic. The plugin finds robots and people by their numbers."""

from collections.abc import Mapping
from pathlib import Path

from hs2pd_fleet_adapter.geometry import Pose
from hs2pd_gazebo import models
from hs2pd_gazebo.scenery import overview, scenery
from hs2pd_gazebo.sdf import document, pose, tag
from hs2pd_planner.site import Site

PHYSICS_STEP = 0.005  # s


def classic_world(site: Site, robots: Mapping[str, Pose], people: int, socket: Path) -> str:
    # The plugin updates a lidar when it wants a scan.
    lidar = models.lidar("ray", always_on=False)
    parts = [
        models.robot(f"robot{index}", at, site.robots[name].body, lidar)
        for index, (name, at) in enumerate(robots.items())
    ]
    # A lidar does not see an actor, so unseen legs go with each. They must not shove robots.
    ghostly = tag("surface", tag("contact", collide_without_contact=True))
    legs = [
        tag("collision", shape, ghostly, name=name, pose=at) for name, shape, at in models.legs()
    ]
    for index in range(people):
        away = pose(z=models.AWAY)
        parts.append(models.actor(f"person{index}", "walk.dae", away))
        parts.append(
            tag(
                "model",
                tag("link", *legs, name="legs"),
                name=f"legs{index}",
                static=True,
                pose=away,
            )
        )
    world = tag(
        "world",
        tag("physics", type="ode", max_step_size=PHYSICS_STEP, real_time_update_rate=0),
        tag("gui", tag("camera", name="overview", pose=overview(site))),
        *scenery(site),
        *parts,
        tag("plugin", name="lockstep", filename="liblockstep.so", socket=str(socket)),
        name="default",
    )
    return document(world, "1.6")
