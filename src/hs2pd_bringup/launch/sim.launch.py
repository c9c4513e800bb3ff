"""The central nodes, an adapter for each robot, and a simulator."""

from hs2pd_bringup.launching import description


def generate_launch_description():
    return description(
        "site", "state", "tasks", "port", "host", "tokens", "sim", "speed", "events", "window"
    )
