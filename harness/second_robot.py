"""The VDA 5050 2.1 robot of PyPI's vda5050-sdk, on a real broker. It jumps from node to node.

python -m harness.second_robot URL SERIAL X Y
"""

import asyncio
import sys
from types import SimpleNamespace

from vda5050.config import VehicleConfig
from vda5050.testing.fake_agv import FakeAgv


async def main(url, serial, x, y):
    config = VehicleConfig(manufacturer="sim", serial_number=serial, broker_url=url)
    # Without a transport in memory, it connects to the configured broker.
    no_transport = SimpleNamespace(attach=lambda _: None)
    place = {"start_x": float(x), "start_y": float(y), "start_map_id": "floor1"}
    await FakeAgv(config, no_transport, node_delay=0.3, action_delay=0.3, **place).start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
