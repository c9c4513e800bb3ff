"""Who may ask what, and what keeps other sites' pages out."""

import hmac
import ipaddress
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hs2pd_planner.errors import InputError, suggestion
from hs2pd_planner.files.document import Document
from hs2pd_planner.site import Settings, Site

Role = Literal["wms", "operator", "worker"]
SHORTEST_TOKEN = 16


class Caller(Settings):
    token: Annotated[str, Field(repr=False)]
    role: Role
    worker: str | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len(self.token) < SHORTEST_TOKEN or not (
            self.token.isascii() and self.token.isprintable()
        ):
            raise ValueError(f"a token needs at least {SHORTEST_TOKEN} ASCII characters")
        if (self.role == "worker") != (self.worker is not None):
            raise ValueError("'worker' goes with the role worker, and names one of the site")
        return self


ANYONE = Caller(token="without tokens, all may do all", role="operator")


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Access:
    def __init__(self, host: str, tokens: Path | None):
        if tokens is None and not is_loopback(host):
            raise InputError(
                f"{host} is not loopback, so it needs tokens: give a file with --tokens"
            )
        self._path, self._read_at = tokens, _changed_at(tokens)
        self.callers = _read_tokens(tokens) if tokens else None

    def read_again(self, warn: Callable[[str], object]) -> None:
        """So that a new worker needs no restart. After a faulty edit, the old tokens hold."""
        if self._path and (changed_at := _changed_at(self._path)) != self._read_at:
            self._read_at = changed_at
            try:
                self.callers = _read_tokens(self._path)
            except InputError as error:
                warn(f"the old tokens stay: {error}")

    def warn_of_strangers(self, site: Site, warn: Callable[[str], object]) -> None:
        """They may have been added while the fleet ran."""
        for name in filter(None, (caller.worker for caller in self.callers or ())):
            if name not in site.workers:
                meant = suggestion(name, site.workers)
                warn(f"{self._path}: the site file has no worker '{name}'{meant}")

    def identify(self, token: str | None) -> Caller | None:
        if self.callers is None:
            return ANYONE
        given = (token or "").encode()
        return next((c for c in self.callers if hmac.compare_digest(c.token.encode(), given)), None)


def _changed_at(path: Path | None) -> int:
    try:
        return path.stat().st_mtime_ns if path else 0
    except OSError:
        return 0


def _read_tokens(path: Path) -> list[Caller]:
    document = Document(path)
    if not isinstance(document.data, list) or not document.data:
        raise document.error((), "a tokens file is a list, such as: - {role: wms, token: ...}")
    callers = [document.parse(Caller, index) for index in range(len(document.data))]
    for index, caller in enumerate(callers):
        if caller.token in (other.token for other in callers[:index]):
            raise document.error((index, "token"), "given twice")
    return callers
