"""Builds a CMake project of ours on first use, and keeps the result in the cache."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sysconfig
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from rich.console import Console

from hs2pd_planner.errors import InputError
from hs2pd_planner.runtime.cache import cache_folder


class Project(NamedTuple):
    source: Path
    title: str  # as in "building the Gazebo plugin"
    duration: str  # likewise, for the user who waits
    options: Sequence[str]
    built_against: str  # it is built anew when this changes, or a file of its own


def installed(project: Project, environment: Mapping[str, str]) -> Path:
    """Gives its prefix."""
    fingerprint = hashlib.sha256(project.built_against.encode())
    for file in sorted(path for path in project.source.rglob("*") if path.is_file()):
        fingerprint.update(file.name.encode() + file.read_bytes())
    folder = cache_folder() / "built" / fingerprint.hexdigest()[:16]
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "complete").exists():
            _build(project, folder, environment)
            (folder / "complete").touch()
    return folder / "install"


def _build(project: Project, folder: Path, environment: Mapping[str, str]) -> None:
    # With ROS 2 from PyPI, CMake and Ninja are beside this Python.
    path = os.pathsep.join([environment["PATH"], sysconfig.get_path("scripts")])
    for tool in ("cmake", environment.get("CXX", "c++")):
        if not shutil.which(tool, path=path):
            raise InputError(f"building {project.title} needs `{tool}`: apt install cmake g++")
    console, log = Console(stderr=True), folder / "build.log"
    console.print(f"Building {project.title}. This takes {project.duration}, once.")
    with TemporaryDirectory(dir=folder) as build, console.status("Building"), log.open("w") as out:
        configure = ["cmake", "-S", str(project.source), "-B", build, *project.options]
        configure.append(f"-DCMAKE_INSTALL_PREFIX={folder / 'install'}")
        if shutil.which("ninja", path=path):
            configure.append("-GNinja")
        install = ["cmake", "--build", build, "--target", "install", f"-j{os.cpu_count() or 1}"]
        with_tools = {**environment, "PATH": path}
        for command in (configure, install):
            if subprocess.run(command, env=with_tools, stdout=out, stderr=out).returncode:
                raise InputError(f"building {project.title} failed; see {log}")
