import os
from importlib.util import find_spec

import pytest
from hypothesis import settings

# No test may find a robot on the network.
os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
os.environ.pop("ROS_DOMAIN_ID", None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_report_header():
    if not find_spec("hs2pd_interfaces"):
        return "hs2pd_interfaces is not built, so the tests on real nodes skip; use `make test`"
    return None


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
