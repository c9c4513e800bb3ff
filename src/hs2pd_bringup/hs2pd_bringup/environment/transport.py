"""Keeps Fast DDS off shared memory.

A process that is killed can leave its shared-memory port broken, and whoever starts in its place
then hears nothing. UDP has no such state. It needs large buffers, though: with Linux's default,
a few hundred robots overflow them, and each loss costs seconds.
"""

from collections.abc import Mapping
from pathlib import Path

FAST_DDS = "rmw_fastrtps_cpp"
OWN_SETTINGS = (
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
)


def udp_only(environment: Mapping[str, str]) -> dict[str, str]:
    """Variables to add, unless the user has chosen another middleware or transport."""
    middleware = environment.get("RMW_IMPLEMENTATION") or FAST_DDS
    if middleware != FAST_DDS or any(map(environment.get, OWN_SETTINGS)):
        return {}
    reaches_out = environment.get("ROS_STATIC_PEERS") or environment.get("ROS_DISCOVERY_SERVER")
    if environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") != "LOCALHOST" or reaches_out:
        return {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4?sockets_size=4MB"}
    # LOCALHOST always adds shared memory, so a profile keeps the nodes on this machine instead.
    profile = Path(__file__).with_name("loopback.xml").resolve(strict=True)
    return {
        "RMW_IMPLEMENTATION": FAST_DDS,
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(profile),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
    }
