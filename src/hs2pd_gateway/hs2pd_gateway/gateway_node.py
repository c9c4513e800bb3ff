"""The gateway on ROS. The server runs in a thread of its own."""

import asyncio
import socket
import threading

import uvicorn

from hs2pd_gateway.server.access import Access
from hs2pd_gateway.server.address import USUAL_PORT, listen, url_of
from hs2pd_gateway.server.app import make_app
from hs2pd_gateway.server.bridge import Bridge
from hs2pd_gateway.webhooks import Webhook, read_receivers
from hs2pd_planner.nodes.fleet_node import FleetNode, run


class GatewayNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("gateway_node")
        host = self.parameter("host", "127.0.0.1", "The address to listen on")
        port = self.parameter("port", USUAL_PORT, "The port to listen on")
        access = Access(host, self.path_parameter("tokens", "Who may use it"))
        receivers = read_receivers(self.path_parameter("webhooks", "Who is sent task events"))
        bridge, warn = Bridge(self), lambda text: self.get_logger().warning(text)
        self._webhooks = [Webhook(receiver, bridge.call, warn) for receiver in receivers]
        listener, app = listen(host, port), make_app(bridge, access, self._webhooks)
        self.create_wall_timer(1.0, lambda: access.read_again(warn))
        config = uvicorn.Config(
            app, log_level="warning", timeout_graceful_shutdown=2, lifespan="off"
        )
        self._server = uvicorn.Server(config)
        app.state.is_ending = lambda: self._server.should_exit
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(listener)), daemon=True
        )
        self._thread.start()
        self.create_wall_timer(1.0, self._watch)
        url = url_of(host, listener.getsockname()[1])
        self.get_logger().info(f"dashboard at {url}, worker page at {url}/worker")

    def close(self) -> None:
        self._server.should_exit = True
        self._thread.join()

    async def _serve(self, listener: socket.socket) -> None:
        """Ends with the server, or if a webhook fails in an unforeseen way."""
        jobs = self._server.serve([listener]), *(webhook.run() for webhook in self._webhooks)
        ended, _ = await asyncio.wait(
            [asyncio.create_task(job) for job in jobs], return_when="FIRST_COMPLETED"
        )
        for job in ended:
            job.result()

    def _watch(self) -> None:
        if not self._thread.is_alive():
            self.exit_status = 1


def main() -> None:
    run(GatewayNode)


if __name__ == "__main__":
    main()
