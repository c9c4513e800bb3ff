"""The environment in which nodes run: ROS 2 itself, and our interfaces, built on first use."""

import os
import sys
import sysconfig
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from hs2pd_planner.errors import InputError
from hs2pd_planner.runtime import cmake


def ros_environment() -> dict[str, str]:
    """This process's environment, extended so that a child can import rclpy and the interfaces."""
    if find_spec("rclpy") is None:
        raise InputError(
            "ROS 2 is not available: source a Jazzy installation, or install hs2pd with its "
            "[ros] extra"
        )
    environment = dict(os.environ)
    if (Path(sys.prefix) / "share/ament_index").is_dir():
        _prepend(environment, AMENT_PREFIX_PATH=sys.prefix, CMAKE_PREFIX_PATH=sys.prefix)
    _prepend(environment, PATH=sysconfig.get_path("scripts"))
    built = PathFinder.find_spec("hs2pd_interfaces")
    if built is None or built.origin is None:
        return with_interfaces(environment, _interfaces_source())
    return environment


def with_interfaces(environment: dict[str, str], source: Path) -> dict[str, str]:
    """Extended so that a child can import the package of messages that is in this folder."""
    python = f"-DPython3_EXECUTABLE={sys.executable}", "-DPYTHON_INSTALL_DIR=python"
    project = cmake.Project(
        source,
        title="the ROS interfaces",
        duration="up to two minutes",
        options=["-DBUILD_TESTING=OFF", *python],
        built_against=f"{sys.version} {np.__version__} {environment.get('AMENT_PREFIX_PATH')}",
    )
    prefix, extended = cmake.installed(project, environment), dict(environment)
    _prepend(
        extended,
        AMENT_PREFIX_PATH=prefix,
        LD_LIBRARY_PATH=prefix / "lib",
        PYTHONPATH=prefix / "python",
    )
    return extended


def _prepend(environment: dict[str, str], **folders: Path | str) -> None:
    for name, folder in folders.items():
        environment[name] = os.pathsep.join(filter(None, [str(folder), environment.get(name)]))


def _interfaces_source() -> Path:
    package = Path(__file__).resolve().parents[1]
    for source in (package / "interfaces_source", package.parents[1] / "hs2pd_interfaces"):
        if source.is_dir():
            return source
    raise InputError("hs2pd_interfaces is missing: build it with colcon and source the workspace")
