"""The central nodes, an adapter for each robot, and a simulator."""

from hs2pd_bringup.launching import CENTRAL, description


def generate_launch_description():
    return description(*CENTRAL, "sim", "speed", "events", "window")
