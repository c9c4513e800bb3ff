"""The SDF of a site's empty world. Robots and people are added once it runs."""

from pathlib import Path
from xml.etree.ElementTree import Element

from hs2pd_gazebo.scenery import overview, scenery
from hs2pd_gazebo.sdf import Value, document, tag, text
from hs2pd_planner.site import Site

PHYSICS_STEP = 0.005  # s
AS_FAST_AS_POSSIBLE = 0


def world_file(site: Site, window: bool, socket: Path) -> str:
    """Other files that it needs are written beside the socket."""
    parts = [
        tag(
            "physics",
            name="default",
            type="ignored",
            max_step_size=PHYSICS_STEP,
            real_time_factor=AS_FAST_AS_POSSIBLE,
        ),
        tag("plugin", name="hs2pd::Lockstep", filename="lockstep", socket=str(socket)),
        _system("Physics", "physics"),
        _system("Sensors", "sensors", render_engine="ogre2"),
        *scenery(site, socket.parent),
    ]
    if window:
        parts += [_system("SceneBroadcaster", "scene-broadcaster"), _window(site)]
    return document(tag("world", *parts, name="site"))


def _system(name: str, library: str, **settings: Value) -> Element:
    return tag(
        "plugin", name=f"gz::sim::systems::{name}", filename=f"gz-sim-{library}-system", **settings
    )


def _window(site: Site) -> Element:
    """Only a view. Pausing the world, or dragging things in it, would go behind the node's back."""
    view = tag(
        "plugin",
        _layout(state="docked"),
        name="3D View",
        filename="MinimalScene",
        engine="ogre2",
        scene="scene",
        camera_pose=overview(site),
    )
    unseen = [
        tag("plugin", _layout(state="floating", width=1, height=1), name=name, filename=name)
        for name in ("GzSceneManager", "InteractiveViewControl")
    ]
    return tag("gui", view, *unseen)


def _layout(**properties: str | float) -> Element:
    layout = tag("gz-gui")
    for key, value in (properties | {"showTitleBar": False}).items():
        entry = text("property", value)
        entry.attrib = {
            "key": key,
            "type": {str: "string", bool: "bool"}.get(type(value), "double"),
        }
        layout.append(entry)
    return layout
