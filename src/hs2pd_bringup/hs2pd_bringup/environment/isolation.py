"""Keeps a simulation away from real robots, and from other simulations."""

import os
import random
import socket

from hs2pd_planner.errors import InputError

DOMAINS = range(30, 101)
_claims: list[socket.socket] = []  # held until this process ends


def isolated() -> dict[str, str]:
    """Variables for discovery on this machine only, in a free domain unless the user chose one."""
    return {
        "ROS_DOMAIN_ID": os.environ.get("ROS_DOMAIN_ID") or str(free_domain()),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
    }


def free_domain() -> int:
    for domain in random.sample(DOMAINS, len(DOMAINS)):
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0hs2pd-domain-{domain}")
            # The port that DDS gives to a domain's first participant.
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", 7410 + 250 * domain))
        except OSError:
            claim.close()
        else:
            _claims.append(claim)
            return domain
    raise InputError("no ROS domain is free; set ROS_DOMAIN_ID")
