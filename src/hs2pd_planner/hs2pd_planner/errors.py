"""Failures that a user can act on. Their text is shown as it is, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """A file or an argument is wrong."""


class RefusedError(Exception):
    """A request is turned down, and nothing has changed."""

    code = "invalid"


class UnknownError(RefusedError):
    code = "unknown"


class ConflictError(RefusedError):
    code = "conflict"


class StorageError(RefusedError):
    code = "unavailable"


def suggestion(word: str, known: Iterable[str]) -> str:
    """An ending for a message about a word that may be misspelt."""
    by_lower_case = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower_case, n=1)
    return f"; did you mean '{by_lower_case[close[0]]}'?" if close else ""
