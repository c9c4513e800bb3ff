"""Who may ask what, and what keeps other sites' pages out."""

import hmac
import ipaddress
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
    def __init__(self, site: Site, host: str, tokens: Path | None):
        if tokens is None and not is_loopback(host):
            raise InputError(
                f"{host} is not loopback, so it needs tokens: give a file with --tokens"
            )
        self.callers = _read_tokens(tokens, site) if tokens else None

    def identify(self, token: str | None) -> Caller | None:
        if self.callers is None:
            return ANYONE
        given = (token or "").encode()
        return next((c for c in self.callers if hmac.compare_digest(c.token.encode(), given)), None)


def _read_tokens(path: Path, site: Site) -> list[Caller]:
    document = Document(path)
    if not isinstance(document.data, list) or not document.data:
        raise document.error((), "a tokens file is a list, such as: - {role: wms, token: ...}")
    callers = [document.parse(Caller, index) for index in range(len(document.data))]
    for index, caller in enumerate(callers):
        if caller.worker is not None and caller.worker not in site.workers:
            cause = f"unknown worker '{caller.worker}'{suggestion(caller.worker, site.workers)}"
            raise document.error((index, "worker"), cause)
        if caller.token in (other.token for other in callers[:index]):
            raise document.error((index, "token"), "given twice")
    return callers
