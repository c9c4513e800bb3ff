"""Where the gateway listens."""

import socket

from hs2pd_planner.errors import InputError

USUAL_PORT = 8080


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot listen on {host} port {port}: {error.args[-1]}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def choose_port(host: str, wanted: int | None) -> int:
    """Chosen once for a run, so that a gateway which is started again has the same."""
    try:
        listener = listen(host, USUAL_PORT if wanted is None else wanted)
    except InputError:
        if wanted is not None:
            raise
        listener = listen(host, 0)
    with listener:
        return int(listener.getsockname()[1])


def url_of(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
