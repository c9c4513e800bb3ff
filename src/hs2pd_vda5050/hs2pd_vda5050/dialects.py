"""Where makes of robot differ, in ways that no factsheet tells."""

from typing import NamedTuple

from hs2pd_planner.site import Vda5050


class Dialect(NamedTuple):
    needs_theta: bool = False  # on every node
    takes_updates: bool = True  # else each order is whole, and the next waits for its end
    takes_only_text: bool = False  # as the values of action parameters
    instants_keys: tuple[str, ...] = ("actions",)
    answers_state_requests: bool = True
    names_its_map: bool = True
    may_be_cancelled_idle: bool = True
    forgets_cancelled_nodes: bool = True


DIALECTS = {
    "standard": Dialect(),
    "inorbit-1": Dialect(needs_theta=True, takes_only_text=True),
    "isaac": Dialect(
        needs_theta=True,
        takes_updates=False,
        takes_only_text=True,
        instants_keys=("instant_actions",),
        answers_state_requests=False,
        names_its_map=False,
        may_be_cancelled_idle=False,
        forgets_cancelled_nodes=False,
    ),
}


def dialect_of(identity: Vda5050) -> Dialect:
    dialect = DIALECTS[identity.dialect]
    if identity.version.startswith("2.0") and "actions" in dialect.instants_keys:
        dialect = dialect._replace(instants_keys=("actions", "instantActions"))  # both are in use
    return dialect._replace(needs_theta=dialect.needs_theta or identity.theta)
