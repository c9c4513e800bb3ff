"""The central nodes of a real fleet."""

from hs2pd_bringup.launching import CENTRAL, description


def generate_launch_description():
    return description(*CENTRAL)
