"""Finds Gazebo, or unpacks Gazebo Classic into the cache, and builds our plugin for it."""

import fcntl
import hashlib
import os
import platform
import shutil
import socket
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from hs2pd_planner.errors import InputError
from hs2pd_planner.runtime.cache import cache_folder

FILES = Path(__file__).parent / "classic_files"


def why_no_classic() -> str:
    """Empty if Gazebo Classic is installed or can be unpacked."""
    if shutil.which("gzserver"):
        return ""
    is_debian = platform.freedesktop_os_release().get("ID") == "debian"
    if not is_debian or os.geteuid() or platform.machine() != "x86_64":
        return "Gazebo is not installed, and unpacking it needs root on Debian for x86_64"
    if (
        not shutil.which("ip")
        or subprocess.run(["unshare", "-mn", "true"], capture_output=True).returncode
    ):
        return "Gazebo is not installed, and an unpacked one needs iproute2 and `unshare`"
    return ""


def check_harmonic() -> None:
    if not shutil.which("gz") or not shutil.which("ros2"):
        raise InputError("Gazebo Harmonic needs `gz` and `ros2`: apt install ros-jazzy-ros-gz")


@dataclass(frozen=True)
class Classic:
    root: Path | None  # None for an installed one

    @classmethod
    def prepare(cls) -> Self:
        if reason := why_no_classic():
            raise InputError(reason)
        gazebo = cls(None if shutil.which("gzserver") else cache_folder() / "gazebo-11")
        gazebo.plugin.parent.mkdir(parents=True, exist_ok=True)
        with (cache_folder() / "gazebo.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if gazebo.root and not (gazebo.root / "complete").exists():
                print("Unpacking Gazebo: 2 GB and a few minutes, once.", file=sys.stderr)
                _run(["bash", str(FILES / "unpack-gazebo"), str(gazebo.root)], "unpacking Gazebo")
            if not gazebo.plugin.exists():
                print("Building the Gazebo plugin, once.", file=sys.stderr)
                gazebo._build()
        return gazebo

    @property
    def plugin(self) -> Path:
        source = (FILES / "lockstep.cc").read_bytes() + str(self.root).encode()
        return (
            cache_folder() / "plugins" / hashlib.sha256(source).hexdigest()[:16] / "liblockstep.so"
        )

    def command(self, work: Path, *command: str) -> list[str]:
        """Run it where Gazebo is, and can see the folder `work`."""
        inside = ["bash", str(FILES / "in-gazebo"), str(self.root), str(work)] if self.root else []
        return [*inside, *command]

    def beside(self, server: int, *command: str) -> list[str]:
        """Run it where the process `server` runs."""
        enter = ["nsenter", f"--target={server}", "--mount", "--net", "--root", "--wd"]
        return [*(enter if self.root else []), *command]

    def environment(self, work: Path) -> dict[str, str]:
        """Keeps Gazebo on loopback, and away from its online model database."""
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        server = Path("/usr/bin/gzserver" if self.root else shutil.which("gzserver") or "")
        share = server.parents[1] / "share/gazebo-11"
        given = dict(os.environ)
        if self.root:
            given = {name: given[name] for name in ("DISPLAY",) if name in given} | {
                "PATH": "/usr/sbin:/usr/bin:/sbin:/bin",
                "HOME": "/root",
                "USER": "root",
                "XAUTHORITY": str(work / "Xauthority"),
                "LIBGL_ALWAYS_SOFTWARE": "1",
            }
        return given | {
            "GAZEBO_MASTER_URI": f"http://127.0.0.1:{port}",
            "GAZEBO_IP": "127.0.0.1",
            "IGN_IP": "127.0.0.1",
            "GAZEBO_MODEL_DATABASE_URI": "",
            "GAZEBO_RESOURCE_PATH": str(share),
            "GAZEBO_MODEL_PATH": str(share / "models"),
            "GAZEBO_PLUGIN_PATH": str(work),
            "OGRE_RESOURCE_PATH": "/usr/lib/x86_64-linux-gnu/OGRE-1.9.0",
        }

    def _build(self) -> None:
        work = self.plugin.parent
        shutil.copy(FILES / "lockstep.cc", work)
        script = (
            'cd "$0" && g++ -std=c++17 -O1 -shared -fPIC lockstep.cc -o draft.so '
            "$(pkg-config --cflags --libs gazebo) && mv draft.so liblockstep.so"
        )
        command = self.command(work, "sh", "-c", script, str(work))
        _run(command, "building the Gazebo plugin (it needs libgazebo-dev)", self.environment(work))


def _run(command: Sequence[str], purpose: str, environment: dict[str, str] | None = None) -> None:
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise InputError(f"{purpose} failed:\n{done.stderr[-2000:]}")
