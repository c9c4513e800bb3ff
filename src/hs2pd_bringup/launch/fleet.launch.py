"""The central nodes of a real fleet."""

from hs2pd_bringup.launching import description


def generate_launch_description():
    return description("site", "state", "tasks", "port", "host", "tokens")
