"""JSON, YAML and XML as one kind of tree, with bounds on the work that a file can cause."""

import contextlib
import json
import re
from pathlib import Path
from typing import Any
from xml.parsers import expat

import yaml

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.lanes.element import Items, Keys
from hs2pd_planner.files.text import decode, read_bytes

MAX_BYTES = 20_000_000
MAX_VALUES = 1_000_000
MAX_DEPTH = 30
_DECLARED = re.compile(rb"<\?xml[^>]{0,40}encoding=[\"']([\w-]{1,20})")
# A building's file is long, and libyaml reads it ten times as fast.
_LOADER = yaml.CBaseLoader if yaml.__with_libyaml__ else yaml.BaseLoader


def read_source(path: Path) -> str:
    data = read_bytes(path, MAX_BYTES)
    if declared := _DECLARED.match(data):
        # Editors save in another encoding and leave the declaration as it was.
        with contextlib.suppress(LookupError, UnicodeError):
            if (text := data.decode(declared[1].decode())).startswith("<?xml"):
                data = text.encode()
    return decode(data, str(path))


def parse_json(text: str, path: Path) -> Any:
    if text.count(",") > MAX_VALUES:
        raise InputError(f"{path}: more than the limit of {MAX_VALUES:,} values")
    try:
        return json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None


def parse_xml(text: str, path: Path) -> Keys:
    """An element holds its attributes by name, and a list of its children for each tag."""
    parser = expat.ParserCreate()
    stack, count = [Keys()], 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        element = Keys(attributes)
        element.line, count = parser.CurrentLineNumber, count + 1
        _check_size(path, element.line, len(stack), count)
        siblings = stack[-1].setdefault(tag, [])
        if isinstance(siblings, list):
            siblings.append(element)
        stack.append(element)

    def doctype(_name: str, system: str | None, _public: str | None, subset: int) -> None:
        if system or subset:
            cause = "a DOCTYPE's entities and definitions are not read; remove it"
            raise InputError(f"{path}:{parser.CurrentLineNumber}: {cause}")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{path}:{error.lineno}: not valid XML: {cause}") from None
    return stack[0]


def parse_yaml(text: str, path: Path) -> Any:
    try:
        return _compose(text, path)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}:{line}: not valid YAML: {error.problem}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, text.find(chr(max(error.character, 0)))) + 1
        raise InputError(f"{path}:{line}: not valid YAML: {error.reason}") from None


def _compose(text: str, path: Path) -> Any:
    """Built from events, since libyaml's own composer overflows the stack on deep nesting."""
    documents = Items()
    stack: list[tuple[Items, str | None, int]] = [(documents, None, 0)]
    anchors: dict[str | None, tuple[Any, int]] = {}  # a value, and how many values it holds
    count = 0
    for event in yaml.parse(text, _LOADER):
        line = event.start_mark.line + 1 if event.start_mark else 1
        _check_size(path, line, len(stack), count)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in ("~", "null") else event.value
            anchors[event.anchor], count = (value, 1), count + 1
        elif isinstance(event, yaml.CollectionStartEvent):
            items = Items()
            items.line, count = line, count + 1
            stack.append((items, event.anchor, count))
            continue
        elif isinstance(event, yaml.CollectionEndEvent):
            items, anchor, before = stack.pop()
            value = _mapping(items, path) if isinstance(event, yaml.MappingEndEvent) else items
            anchors[anchor] = value, count - before + 1
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise InputError(f"{path}:{line}: not valid YAML: an alias has no anchor")
            value, size = anchors[event.anchor]
            count += size
        else:
            continue
        stack[-1][0].append(value)
    return documents[0] if documents else None


def _mapping(items: Items, path: Path) -> Keys:
    keys = Keys()
    keys.line = items.line
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, str):
            raise InputError(f"{path}:{items.line}: a key must be a plain name")
        if key in keys:
            raise InputError(f"{path}:{items.line}: '{key[:60]}' is given twice")
        keys[key] = value
    merged = keys.pop("<<", [])
    for base in merged if isinstance(merged, list) else [merged]:
        if not isinstance(base, dict):
            raise InputError(f"{path}:{items.line}: only keys and values can be merged")
        keys.update({key: value for key, value in base.items() if key not in keys})
    return keys


def _check_size(path: Path, line: int, depth: int, count: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"{path}:{line}: nested too deeply")
    if count > MAX_VALUES:
        raise InputError(f"{path}:{line}: more than the limit of {MAX_VALUES:,} values")
