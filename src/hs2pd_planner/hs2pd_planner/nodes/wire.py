"""Messages as named tuples, straight to and from their bytes.

rclpy takes several microseconds for each message within a message, and a large fleet's topics
carry tens of thousands of those a second. The layout, CDR, is read off the message's own type.
"""

import re
import struct
from collections import namedtuple
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from importlib import import_module
from itertools import groupby, starmap
from typing import Any, NamedTuple

from rclpy.serialization import deserialize_message, serialize_message

from hs2pd_planner.errors import RefusedError

HEADER = b"\0\1\0\0"  # plain CDR, little-endian. Alignment counts from its end
NUMBERS = {"boolean": "?", "int32": "i", "uint32": "I", "double": "d"}
COUNT = struct.Struct("<I")  # leads a list or a string
PADDING = [bytes(size) for size in range(8)]

# A message as a named tuple. Its lists are tuples, and the cells and points in those are bare ones.
Plain = Any


class _Part(NamedTuple):
    """Some fields in a row."""

    read: Callable[[bytes, int, list[Any]], int]  # appends those at an offset; gives their end
    write: Callable[[bytearray, Any], None]  # takes one value, or a run of numbers


@cache
def plain(kind: Any) -> Any:
    """The named tuple for a type of message. It has the same fields and defaults."""
    fields = kind.get_fields_and_field_types()
    return namedtuple(kind.__name__, fields, defaults=[_default(kind, name) for name in fields])


def encode(kind: Any, message: Plain) -> bytes:
    body = bytearray()
    _message(kind).write(body, message)
    return HEADER + body


def as_plain(message: Any) -> Plain:
    """From rclpy's own form."""
    return decode(type(message), serialize_message(message))


def decode(kind: Any, data: bytes) -> Plain:
    """Bytes that are no such message are refused."""
    found: list[Plain] = []
    try:
        if data[:2] != HEADER[:2]:  # as from a big-endian machine
            data = serialize_message(deserialize_message(data, kind))
        body = data[len(HEADER) :]
        if _message(kind).read(body, 0, found) > len(body):
            raise struct.error("it ends too early")
    except (struct.error, UnicodeError, RuntimeError) as error:
        raise RefusedError(f"a message is no {kind.__name__}: {error}") from None
    return found[0]


def _default(kind: Any, name: str) -> object:
    field = kind.get_fields_and_field_types()[name]
    if field.startswith("sequence"):
        return ()
    return plain(_kind(field))() if "/" in field else getattr(kind(), name)


def _kind(field: str) -> Any:
    package, name = field.split("/")
    return getattr(import_module(f"{package}.msg"), name)


@cache
def _message(kind: Any) -> _Part:
    parts, named = list(_parts(kind)), plain(kind)
    readers = [part.read for part, _ in parts]
    writers = [(part.write, where) for part, where in parts]

    def read(data: bytes, at: int, found: list[Any]) -> int:
        values: list[Any] = []
        for read_part in readers:
            at = read_part(data, at, values)
        found.append(tuple.__new__(named, values))
        return at

    def write(data: bytearray, message: Plain) -> None:
        for write_part, where in writers:
            write_part(data, message[where])

    return _Part(read, write)


def _parts(kind: Any) -> Iterator[tuple[_Part, int | slice]]:
    """Each with its place among the fields."""
    fields = list(kind.get_fields_and_field_types().values())
    for are_numbers, group in groupby(range(len(fields)), lambda index: fields[index] in NUMBERS):
        indices = list(group)
        if are_numbers:
            run = slice(indices[0], indices[-1] + 1)
            yield _numbers(fields[run]), run
        else:
            yield from ((_field(fields[index]), index) for index in indices)


def _field(field: str) -> _Part:
    if listed := re.match(r"sequence<([\w/]+)", field):
        return _rows(listed[1]) or _list(_field(listed[1]))
    if field in NUMBERS:
        number = _numbers([field])
        return _Part(number.read, lambda data, value: number.write(data, [value]))
    return _Part(_read_string, _write_string) if field == "string" else _message(_kind(field))


def _numbers(fields: Sequence[str]) -> _Part:
    def layout_from(start: int) -> struct.Struct:
        """Each number lies at a multiple of its size."""
        codes = "<"
        for code in map(NUMBERS.__getitem__, fields):
            codes += "x" * (-(start + struct.calcsize(codes)) % struct.calcsize(code)) + code
        return struct.Struct(codes)

    layouts = list(map(layout_from, range(8)))

    def read(data: bytes, at: int, found: list[Any]) -> int:
        layout = layouts[at % 8]
        found += layout.unpack_from(data, at)
        return at + layout.size

    def write(data: bytearray, values: Sequence[Any]) -> None:
        data += layouts[len(data) % 8].pack(*values)

    return _Part(read, write)


def _list(item: _Part) -> _Part:
    def read(data: bytes, at: int, found: list[Any]) -> int:
        at += -at % 4
        (count,), at = COUNT.unpack_from(data, at), at + 4
        values: list[Any] = []
        for _ in range(count):
            at = item.read(data, at, values)
        found.append(tuple(values))
        return at

    def write(data: bytearray, values: Sequence[Any]) -> None:
        data += PADDING[-len(data) % 4] + COUNT.pack(len(values))
        for value in values:
            item.write(data, value)

    return _Part(read, write)


def _rows(item: str) -> _Part | None:
    """A list of messages that hold numbers of one type, so that no padding parts them."""
    fields = list(_kind(item).get_fields_and_field_types().values()) if "/" in item else []
    if len(set(fields)) != 1 or fields[0] not in NUMBERS:
        return None
    row = struct.Struct("<" + NUMBERS[fields[0]] * len(fields))
    alignment = row.size // len(fields)

    def read(data: bytes, at: int, found: list[Any]) -> int:
        at += -at % 4
        (count,), at = COUNT.unpack_from(data, at), at + 4
        at += -at % alignment if count else 0
        end: int = at + count * row.size
        found.append(tuple(row.iter_unpack(data[at:end])) if count else ())
        return end

    def write(data: bytearray, values: Sequence[Any]) -> None:
        data += PADDING[-len(data) % 4] + COUNT.pack(len(values))
        if values:
            data += PADDING[-len(data) % alignment] + b"".join(starmap(row.pack, values))

    return _Part(read, write)


def _read_string(data: bytes, at: int, found: list[Any]) -> int:
    at += -at % 4 + 4
    length: int = COUNT.unpack_from(data, at - 4)[0]  # with the closing zero
    found.append(data[at : at + length - 1].decode())
    return at + length


def _write_string(data: bytearray, text: str) -> None:
    encoded = text.encode()
    data += PADDING[-len(data) % 4] + COUNT.pack(len(encoded) + 1) + encoded + b"\0"
