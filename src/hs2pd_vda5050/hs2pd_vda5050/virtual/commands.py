"""How to start Mosquitto and the virtual robots."""

import fcntl
import json
import os
import shutil
import socket
import subprocess
from collections.abc import Iterable
from pathlib import Path

from hs2pd_planner.errors import InputError
from hs2pd_planner.runtime.cache import cache_folder
from hs2pd_planner.site import Agent, Site

LIBRARY = "vda-5050-lib@1.4.0"


def program(name: str) -> str | None:
    return shutil.which(name, path=f"{os.environ.get('PATH', '')}:/usr/sbin")


def _needed(name: str) -> str:
    if found := program(name):
        return found
    raise InputError(f"virtual robots need `{name}`: apt install mosquitto nodejs npm")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def broker_command(folder: Path, port: int, more: str = "allow_anonymous true") -> list[str]:
    settings = folder / f"mosquitto-{port}.conf"
    settings.write_text(f"listener {port} 127.0.0.1\nlog_dest none\nset_tcp_nodelay true\n{more}\n")
    return [_needed("mosquitto"), "-c", str(settings)]


def robots_environment() -> dict[str, str]:
    """Installs their library into the cache, once."""
    folder = cache_folder() / LIBRARY
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "complete").exists():
            flags = "--ignore-scripts", "--no-audit", "--no-fund", "--silent", f"--prefix={folder}"
            if subprocess.run([_needed("npm"), "install", *flags, LIBRARY]).returncode:
                raise InputError(f"npm could not install {LIBRARY}")
            (folder / "complete").touch()
    return os.environ | {"NODE_PATH": str(folder / "node_modules")}


def robots_command(site: Site, robots: Iterable[Agent], url: str, lapse: float = 1) -> list[str]:
    """Each starts where the site says. `lapse` is how many times faster than life they are."""
    listed = [
        dict(zip("xy", site.floor.centre(robot.start), strict=True))
        | {"manufacturer": robot.vda5050.manufacturer, "serial": robot.vda5050.serial}
        | {"theta": site.start_yaw(robot), "mapId": site.map_id, "speed": robot.speed}
        | {"charge": 100 * robot.battery.level if robot.battery else 100}
        for robot in robots
        if robot.vda5050
    ]
    script = Path(__file__).with_name("robots.js")
    return [_needed("node"), str(script), url, json.dumps(listed), str(lapse)]
