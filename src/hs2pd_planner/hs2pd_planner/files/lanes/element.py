"""A value in a lane file that knows its place, so that a refusal can name it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hs2pd_planner.errors import InputError

MAX_NAME = 200
MAX_COORDINATE = 1e7  # leaves room for UTM
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_UNPRINTABLE = re.compile(r"[\x00-\x1f\ud800-\udfff]")


class Keys(dict[str, Any]):
    line = 0


class Items(list[Any]):
    line = 0


@dataclass(slots=True)
class Element:
    """Scalars stay text until they are asked for. Whatever is absent holds None, and is false."""

    value: Any
    path: Path
    parent: "Element | None" = None
    key: str | int = ""

    def __bool__(self) -> bool:
        return self.value not in (None, "", [], {})

    def __getitem__(self, key: str | int) -> "Element":
        if isinstance(key, str):
            return Element(self._keys().get(key), self.path, self, key)
        items = self._items()
        return Element(items[key] if key < len(items) else None, self.path, self, key)

    def __iter__(self) -> Iterator["Element"]:
        return (Element(item, self.path, self, i) for i, item in enumerate(self._items()))

    def __len__(self) -> int:
        return len(self._items())

    def by_key(self) -> dict[str, "Element"]:
        return {key: self[key] for key in self._keys()}

    def text(self, default: str | None = None) -> str:
        if not self:
            if default is None:
                raise self.error("missing")
            return default
        if not isinstance(self.value, str | bool):
            raise self.error("should be a single value")
        text = str(self.value).strip()
        if len(text) > MAX_NAME or _UNPRINTABLE.search(text):
            raise self.error(f"should be one line of at most {MAX_NAME} characters")
        return text

    def number(
        self,
        default: float | None = None,
        low: float = -MAX_COORDINATE,
        high: float = MAX_COORDINATE,
    ) -> float:
        if default is not None and not self:
            return default
        try:
            number = float(self.text())
        except ValueError:
            number = math.nan
        if not low <= number <= high:
            span = f"from {low:,.10g} to {high:,.10g}".replace(" to inf", " up")
            raise self.error(f"should be a number {span}, not '{self.text()}'")
        return number

    def integer(self, default: int | None = None, low: int = 0, high: int = 2**32 - 1) -> int:
        number = self.number(default, low, high)
        if number % 1:
            raise self.error(f"should be a whole number, not '{self.text()}'")
        return int(number)

    def flag(self, default: bool = False) -> bool:
        flag = _FLAGS.get(self.text(str(default)).lower())
        if flag is None:
            raise self.error(f"should be true or false, not '{self.text()}'")
        return flag

    def error(self, cause: str) -> InputError:
        place, line = "", 0
        step: Element | None = self
        while step is not None and step.parent is not None:
            place = (f"[{step.key}]" if isinstance(step.key, int) else f".{step.key[:60]}") + place
            line = line or getattr(step.value, "line", 0)
            step = step.parent
        source = f"{self.path}:{line}" if line else str(self.path)
        return InputError(": ".join(filter(None, (source, place.removeprefix("."), cause))))

    def _keys(self) -> dict[str, Any]:
        if self and not isinstance(self.value, dict):
            raise self.error("should hold keys and values")
        return self.value or {}

    def _items(self) -> list[Any]:
        if self and not isinstance(self.value, list):
            raise self.error("should be a list")
        return self.value or []
