"""Finds Gazebo Harmonic or installs it into the cache, and builds our plugin for it."""

import fcntl
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from hs2pd_planner.runtime import cmake
from hs2pd_planner.runtime.cache import cache_folder

VERSION = "8"  # of gz-sim in Harmonic
PLUGIN_SOURCE = Path(__file__).parent / "plugin"
# With them come a graphics driver that needs no GPU, and what the plugin's build looks with.
# An old sqlite would overwrite the library that Gazebo needs.
PACKAGES = "gz-sim8 8.10.*", "mesa-llvmpipe", "pkg-config", "sqlite >=3.46"
# Harmonic ships no mesh for an actor.
SKIN_PACKAGE, SKIN = "gazebo ==11.15.1", Path("share/gazebo-11/media/models/walk.dae")


@dataclass(frozen=True)
class Harmonic:
    environment: dict[str, str]  # in which `gz` runs, and finds the plugin
    skin: Path  # of a walking person


def prepare() -> Harmonic:
    """Takes minutes the first time, and says so."""
    cache_folder().mkdir(parents=True, exist_ok=True)
    with (cache_folder() / "gazebo.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        prefix, version = _on_the_path() or _in_the_cache()
        environment = _environment(prefix)
        project = cmake.Project(
            PLUGIN_SOURCE,
            title="the Gazebo plugin",
            duration="half a minute",
            options=[f"-DCMAKE_PREFIX_PATH={prefix}"],
            built_against=f"{prefix} {version}",
        )
        plugins = cmake.installed(project, environment) / "lib"
        return Harmonic(environment | {"GZ_SIM_SYSTEM_PLUGIN_PATH": str(plugins)}, _skin())


def _on_the_path() -> tuple[Path, str] | None:
    """Its prefix and version. Other releases of Gazebo have a `gz` too."""
    if not (program := shutil.which("gz")):
        return None
    prefix = Path(program).resolve().parents[1]
    asked = [program, "sim", "--versions"]
    told = subprocess.run(asked, env=_environment(prefix), capture_output=True, text=True)
    versions = [word for word in told.stdout.split() if word.startswith(f"{VERSION}.")]
    return (prefix, versions[0]) if versions else None


def _in_the_cache() -> tuple[Path, str]:
    prefix = cache_folder() / "harmonic"
    if not (prefix / "complete").exists():
        from hs2pd_gazebo.conda_forge import install  # slow to import, and seldom needed

        install("Gazebo Harmonic (3 GB on disk)", PACKAGES, prefix, with_dependencies=True)
        (prefix / "complete").touch()
    return prefix, str((prefix / "complete").stat().st_mtime)


def _skin() -> Path:
    given = filter(None, os.environ.get("GZ_SIM_RESOURCE_PATH", "").split(os.pathsep))
    for folder in *map(Path, given), cache_folder():
        if (folder / SKIN.name).is_file():
            return (folder / SKIN.name).resolve()
    from hs2pd_gazebo.conda_forge import install

    prefix = cache_folder() / "skin"
    install("the figure of a walking person", [SKIN_PACKAGE], prefix, with_dependencies=False)
    skin = (prefix / SKIN).rename(cache_folder() / SKIN.name)
    shutil.rmtree(prefix)
    return skin


def _environment(prefix: Path) -> dict[str, str]:
    """What activating a conda environment would set, where the prefix is one. The user's wins."""
    if not (prefix / "conda-meta").is_dir():
        return dict(os.environ)
    files = {
        "OGRE_RESOURCE_PATH": prefix / "lib/OGRE",
        "OGRE2_RESOURCE_PATH": prefix / "lib/OGRE-Next",
        "__EGL_VENDOR_LIBRARY_FILENAMES": prefix / "share/glvnd/egl_vendor.d/50_mesa.json",
    }
    found = {name: str(path) for name, path in files.items() if path.exists()}
    return found | os.environ | {"PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"}
