"""A running Gazebo, and the line to its plugin. The requests are listed in plugin/lockstep.cc."""

import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from hs2pd_gazebo.installation import VERSION, Harmonic
from hs2pd_planner.runtime.cache import cache_folder
from hs2pd_planner.runtime.jit import Array
from hs2pd_sim.ros import processes
from hs2pd_sim.wheels.world import WorldError

START_WITHIN = 300  # s
SIGNS_OF_NO_DRIVER = "Unable to load Ogre Plugin", "Unable to create the rendering window"
NO_DRIVER = (
    "Gazebo's lidars need a graphics driver with EGL, and none could be loaded. Mesa's needs no "
    "GPU: apt install libegl-mesa0 libgl1-mesa-dri, or conda-forge's mesa-llvmpipe"
)


class Server:
    """`world_with` gives the world's SDF, for the path of the plugin's socket."""

    def __init__(self, harmonic: Harmonic, world_with: Callable[[Path], str], seed: int):
        self._work = work = Path(tempfile.mkdtemp(prefix="hs2pd-gazebo-"))
        (work / "world.sdf").write_text(world_with(work / "socket"))
        self.environment = harmonic.environment | {
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": work.name,
            "HOME": str(work),  # or it leaves logs in the user's
            "XAUTHORITY": os.environ.get("XAUTHORITY", str(Path.home() / ".Xauthority")),
            "MESA_SHADER_CACHE_DIR": str(cache_folder() / "shaders"),
        }
        self._log = work / "log"
        self._requests: list[str] = []
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(work / "socket"))
            listener.listen()
            flags = "-s", "-r", "--headless-rendering", "--seed", str(seed % 2**31 + 1)
            self._processes = [self._start(*flags, str(work / "world.sdf"))]
            self._link = self._accept(listener)
        self._answers = self._link.makefile()

    def open_window(self) -> None:
        self._processes.append(self._start("-g"))

    def has_lost_its_window(self) -> bool:
        """By an error. Someone who closes it means to go on without."""
        return any(window.poll() for window in self._processes[1:])

    def tell(self, *words: str | float) -> None:
        """It is sent with the next question."""
        self._requests.append(" ".join(map(str, words)) + "\n")

    def ask(self, *words: str | float) -> Array:
        self.tell(*words)
        requests, self._requests = "".join(self._requests), []
        with suppress(ConnectionError):
            self._link.sendall(requests.encode())
            if answer := self._answers.readline():
                return np.array(answer.split(), float)
        raise self.failure("Gazebo has ended")

    def check(self) -> None:
        """Gazebo runs on without a system that it cannot load."""
        if "Failed to load system plugin" in self._log.read_text(errors="replace"):
            raise self.failure("Gazebo cannot load a part of itself")

    def failure(self, what: str) -> WorldError:
        """Ends Gazebo, and keeps its log."""
        processes.end(self._processes)
        kept = Path(shutil.copy(self._log, cache_folder() / "gazebo.log"))
        shutil.rmtree(self._work, ignore_errors=True)
        has_no_driver = any(sign in kept.read_text(errors="replace") for sign in SIGNS_OF_NO_DRIVER)
        return WorldError(f"{NO_DRIVER if has_no_driver else what}; see {kept}")

    def close(self) -> None:
        for window in self._processes[1:]:
            window.kill()  # it may ignore being asked, for longer than this node gets to end
        self._answers.close()
        self._link.close()
        processes.end(self._processes)
        shutil.rmtree(self._work, ignore_errors=True)

    def _start(self, *arguments: str) -> subprocess.Popen[bytes]:
        command = ["gz", "sim", "--force-version", VERSION, *arguments]
        return processes.start(command, self.environment, self._log)

    def _accept(self, listener: socket.socket) -> socket.socket:
        listener.settimeout(1)
        for _ in range(START_WITHIN):
            with suppress(TimeoutError):
                return listener.accept()[0]
            self.check()
            if self._processes[0].poll() is not None:
                break
        raise self.failure("Gazebo did not start")
