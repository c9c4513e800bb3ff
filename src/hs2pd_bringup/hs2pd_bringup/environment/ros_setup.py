"""The environment in which nodes run: ROS 2 itself, and our interfaces, built on first use."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from rich.console import Console

from hs2pd_planner.errors import InputError
from hs2pd_planner.runtime.cache import cache_folder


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
        prefix = _cached_interfaces(environment)
        _prepend(
            environment,
            AMENT_PREFIX_PATH=prefix,
            LD_LIBRARY_PATH=prefix / "lib",
            PYTHONPATH=prefix / "python",
        )
    return environment


def _prepend(environment: dict[str, str], **folders: Path | str) -> None:
    for name, folder in folders.items():
        environment[name] = os.pathsep.join(filter(None, [str(folder), environment.get(name)]))


def _interfaces_source() -> Path:
    package = Path(__file__).resolve().parents[1]
    for source in (package / "interfaces_source", package.parents[1] / "hs2pd_interfaces"):
        if source.is_dir():
            return source
    raise InputError("hs2pd_interfaces is missing: build it with colcon and source the workspace")


def _cached_interfaces(environment: dict[str, str]) -> Path:
    source = _interfaces_source()
    ros = environment.get("AMENT_PREFIX_PATH")
    fingerprint = hashlib.sha256(f"{sys.version} {np.__version__} {ros}".encode())
    for file in sorted(path for path in source.rglob("*") if path.is_file()):
        fingerprint.update(file.name.encode() + file.read_bytes())
    folder = cache_folder() / "interfaces" / fingerprint.hexdigest()[:16]
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "complete").exists():
            _build(source, folder, environment)
            (folder / "complete").touch()
    return folder / "install"


def _build(source: Path, folder: Path, environment: dict[str, str]) -> None:
    for tool in ("cmake", environment.get("CXX", "c++")):
        if shutil.which(tool, path=environment["PATH"]) is None:
            raise InputError(f"building the ROS interfaces needs `{tool}`: apt install cmake g++")
    build, log = folder / "build", folder / "build.log"
    shutil.rmtree(build, ignore_errors=True)
    configure = [
        *("cmake", "-S", str(source), "-B", str(build), "-DBUILD_TESTING=OFF"),
        *(["-GNinja"] if shutil.which("ninja", path=environment["PATH"]) else []),
        f"-DCMAKE_INSTALL_PREFIX={folder / 'install'}",
        f"-DPython3_EXECUTABLE={sys.executable}",
        "-DPYTHON_INSTALL_DIR=python",
    ]
    install = ["cmake", "--build", str(build), "--target", "install", f"-j{os.cpu_count() or 1}"]
    console = Console(stderr=True)
    console.print("Building the ROS interfaces. This takes about two minutes, once.")
    with console.status("Building"), log.open("w") as output:
        for command in (configure, install):
            done = subprocess.run(command, env=environment, stdout=output, stderr=subprocess.STDOUT)
            if done.returncode:
                raise InputError(f"building the ROS interfaces failed; see {log}")
    shutil.rmtree(build)
