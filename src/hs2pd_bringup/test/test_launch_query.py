"""What the launch files need of the system's Python, and what they ask of the nodes' own."""

import ast
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from harness.case import PAPER
from hs2pd_bringup.launch_query import query_nodes
from hs2pd_bringup.processes.nodes import Run
from hs2pd_planner.errors import InputError

ROOT = Path(__file__).parents[3]
LAUNCH = {"launch", "launch_ros"}
LAUNCH_FILES = sorted(ROOT.glob("src/*/launch/*.py"))
LIST_NODES = [sys.executable, "-m", "hs2pd_bringup.list_nodes"]
SITE = {"site": str(PAPER / "site.yaml"), "port": "0"}


def imports_of(file):
    """Dotted names, also of imports inside functions."""
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)


def our_files(name):
    """The files of this project that importing the name runs."""
    parts = name.split(".")
    for end in range(1, len(parts) + 1):
        path = ROOT.joinpath("src", parts[0], *parts[:end])
        yield from filter(Path.is_file, [path / "__init__.py", path.with_suffix(".py")])


def libraries_of(start):
    """What the file imports beyond this project and the standard library, and through which."""
    libraries, files = {}, [start]
    for file in files:
        for name in imports_of(file):
            ours = list(our_files(name))
            files += [found for found in ours if found not in files]
            library = name.partition(".")[0]
            if not ours and library not in sys.stdlib_module_names:
                libraries[library] = file.name
    return libraries


def bare_python():
    """A command for a Python with this project and the standard library alone."""
    folders = os.pathsep.join(map(str, ROOT.glob("src/*")))
    return ["env", f"PYTHONPATH={folders}", sys.executable, "-S"]


def test_launch_files_import_only_launch_and_the_standard_library():
    assert LAUNCH_FILES
    for file in LAUNCH_FILES:
        libraries = libraries_of(file)
        assert libraries.keys() == LAUNCH, f"{file.name} needs {libraries}"


def test_an_import_through_other_modules_is_found():
    assert "pydantic" in libraries_of(Path(sys.modules[Run.__module__].__file__))


def test_a_bare_python_can_ask_for_the_nodes():
    program = (
        "from hs2pd_bringup import launch_query\n"
        "from hs2pd_bringup.environment import isolation, transport\n"
        f"assert launch_query.query_nodes({LIST_NODES}, {SITE})"
    )
    subprocess.run([*bare_python(), "-c", program], check=True)


def test_the_nodes_are_those_of_hs2pd_up(tmp_path):
    def described(node):
        # A parameter's type counts in ROS, and 5 == 5.0. The port is any free one.
        values = {name: repr(v) for name, v in node.parameters.items() if name != "port"}
        return node.package, node.executable, node.namespace, node.label, node.respawn, values

    paths = {"site": PAPER / "site.yaml", "tasks": PAPER / "tasks.csv", "state": tmp_path}
    given = {name: str(path) for name, path in paths.items()}
    given |= {"sim": "flat", "speed": "5", "port": "0", "window": "False", "events": ""}
    expected = Run(**paths, sim="flat", speed=5.0, port=0).nodes()
    assert [*map(described, query_nodes(LIST_NODES, given))] == [*map(described, expected)]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"site": "nowhere.yaml"}, "nowhere.yaml"),
        ({"site": ""}, "site must name a file"),
        ({"tasks": "nowhere.csv"}, "nowhere.csv"),
        ({"port": "80.5"}, "port must be a whole number, not '80.5'"),
        ({"sim": "flat", "speed": "fast"}, "speed must be a number, not 'fast'"),
        ({"sim": "flat", "window": "open"}, "window must be true or false, not 'open'"),
    ],
)
def test_bad_input_comes_back_with_its_cause(given, cause):
    with pytest.raises(InputError, match=cause):
        query_nodes(LIST_NODES, SITE | given)


def test_a_workspace_built_with_the_wrong_python_names_the_remedy():
    with pytest.raises(InputError, match=r"cannot import pydantic.*python -m colcon build"):
        query_nodes([*bare_python(), *LIST_NODES[1:]], SITE)


def test_progress_reaches_the_user_and_a_crash_is_no_list_of_nodes(capfd):
    with pytest.raises(RuntimeError, match="ended with status 1"):
        query_nodes([sys.executable, "-c", "import sys; sys.exit('Unpacking')"], SITE)
    assert "Unpacking" in capfd.readouterr().err


def test_a_workspace_gets_every_dependency_from_requirements_txt():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert set(project["dependencies"]) <= set((ROOT / "requirements.txt").read_text().splitlines())
