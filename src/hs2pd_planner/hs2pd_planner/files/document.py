"""A YAML file that remembers the line of each value."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.text import decode, read_bytes
from hs2pd_planner.validation import KeyPath, describe, first_fault

Model = TypeVar("Model", bound=BaseModel)

MAX_BYTES = 5_000_000
MAX_VALUES = 1_000_000
MAX_DEPTH = 20
_NULLS = ("", "~", "null", "Null", "NULL")
_TYPED = re.compile(r"true|false|-?(0|[1-9]\d{0,17})(\.\d+)?")
_NESTING: dict[type, int] = {
    **dict.fromkeys((yaml.MappingStartEvent, yaml.SequenceStartEvent), 1),
    **dict.fromkeys((yaml.MappingEndEvent, yaml.SequenceEndEvent), -1),
}


def _compose(text: str) -> yaml.Node | None:
    """libyaml is ten times quicker, but words faults less well, and crashes on deep nesting."""
    if yaml.__with_libyaml__:
        with suppress(yaml.YAMLError):
            steps = (_NESTING.get(type(event), 0) for event in yaml.parse(text, yaml.CBaseLoader))
            if all(depth <= MAX_DEPTH for depth in accumulate(steps)):
                return yaml.compose(text, yaml.CBaseLoader)
    return yaml.compose(text, yaml.BaseLoader)


class Document:
    """Scalars stay text until a model says what they are, so `007` and `no` can be names."""

    def __init__(self, path: Path, typed: str | None = None):
        """Under the key `typed`, for which there is no model, bare numbers and truths are such."""
        self.path, self._typed = path, typed
        self._lines: dict[KeyPath, int] = {}
        self._blocks: set[KeyPath] = set()
        text = decode(read_bytes(path, MAX_BYTES), str(path))
        try:
            root = _compose(text)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(f"{path}:{line}: not valid YAML: {error.problem}") from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise InputError(f"{path}:{line}: not valid YAML: {error.reason}") from None
        except RecursionError:
            raise InputError(f"{path}: nested too deeply") from None
        self.data = None if root is None else self._plain(root, ())

    def parse(self, model: type[Model], index: int | None = None) -> Model:
        """The whole document as `model`, or one item of it if it is a list."""
        data: Any = self.data
        try:
            return model.model_validate(data if index is None else data[index])
        except ValidationError as error:
            key_path, cause = first_fault(error, model)
            raise self.error(key_path if index is None else (index, *key_path), cause) from None

    def error(self, key_path: KeyPath, cause: str, line_within: int = 0) -> InputError:
        known = key_path
        while known and known not in self._lines:
            known = known[:-1]
        line = self._lines.get(known, 1)
        if known in self._blocks:
            line += line_within
        named = tuple(part for part in key_path if isinstance(part, str))
        return InputError(f"{self.path}:{line}: {describe(named, cause)}")

    @contextmanager
    def blaming(self, key_path: KeyPath) -> Iterator[None]:
        """A fault in the block, as of a file that this one names, gets this key's line."""
        try:
            yield
        except InputError as error:
            raise self.error(key_path, str(error)) from None

    def _plain(self, node: yaml.Node, key_path: KeyPath) -> Any:
        self._lines.setdefault(key_path, node.start_mark.line + 1)
        if len(key_path) > MAX_DEPTH or len(self._lines) > MAX_VALUES:
            raise self.error(key_path[:1], "too deeply nested, or too many values")
        if isinstance(node, yaml.SequenceNode):
            return [self._plain(item, (*key_path, i)) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key_path)
        assert isinstance(node, yaml.ScalarNode)
        if node.style in ("|", ">"):
            self._blocks.add(key_path)
        if self._typed in key_path[2:] and not node.style and _TYPED.fullmatch(node.value):
            return json.loads(node.value)
        return None if not node.style and node.value in _NULLS else node.value.strip()

    def _mapping(self, node: yaml.MappingNode, key_path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key, value in node.value:
            name = str(key.value).strip()
            self._lines[*key_path, name] = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise self.error(key_path, "a key must be a plain name")
            if name in own:
                raise self.error((*key_path, name), "given twice")
            own[name] = self._plain(value, (*key_path, name))
        merged = own.pop("<<", [])
        for base in merged if isinstance(merged, list) else [merged]:
            if not isinstance(base, dict):
                raise self.error((*key_path, "<<"), "only keys and values can be merged")
            own = base | own
        return own
