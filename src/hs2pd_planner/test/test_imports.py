"""The planner's imports run one way: a part imports only from the parts listed before it."""

import re
from pathlib import Path

import hs2pd_planner

PARTS = [
    "errors", "validation", "runtime", "floor", "site", "task", "messages", "reports",
    "feasibility", "files", "routing", "traffic", "allocator", "survey", "warm_up", "nodes",
]  # fmt: skip


def test_no_part_imports_a_later_one():
    root = Path(hs2pd_planner.__file__).parent
    for path in set(root.rglob("*.py")) - {root / "__init__.py"}:
        own = path.relative_to(root).parts[0].removesuffix(".py")
        imported = set(re.findall(r"from hs2pd_planner\.(\w+)", path.read_text()))
        assert imported <= set(PARTS[: PARTS.index(own) + 1]), path
