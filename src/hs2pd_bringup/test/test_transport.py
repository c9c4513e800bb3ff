import pytest

from hs2pd_bringup.environment.transport import udp_only

LOCAL = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


@pytest.mark.parametrize("environment", [{}, LOCAL | {"ROS_STATIC_PEERS": "robot1"}])
def test_a_fleet_on_a_network_keeps_its_discovery(environment):
    assert udp_only(environment) == {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4?sockets_size=4MB"}


@pytest.mark.parametrize(
    "choice",
    [
        {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"},
        {"FASTRTPS_DEFAULT_PROFILES_FILE": "mine.xml"},
        {"FASTDDS_BUILTIN_TRANSPORTS": "DEFAULT"},
    ],
)
def test_the_users_own_choice_stands(choice):
    assert udp_only(LOCAL | choice) == {}
