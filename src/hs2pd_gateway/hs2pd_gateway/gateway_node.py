"""The gateway on ROS. The server runs in a thread of its own."""

import threading

import uvicorn

from hs2pd_gateway.server.access import Access
from hs2pd_gateway.server.address import USUAL_PORT, listen, url_of
from hs2pd_gateway.server.app import make_app
from hs2pd_gateway.server.bridge import Bridge
from hs2pd_planner.nodes.fleet_node import FleetNode, run


class GatewayNode(FleetNode):
    def __init__(self) -> None:
        super().__init__("gateway_node")
        host = self.parameter("host", "127.0.0.1", "The address to listen on")
        port = self.parameter("port", USUAL_PORT, "The port to listen on")
        access = Access(self.site, host, self.path_parameter("tokens", "Who may use it"))
        listener, app = listen(host, port), make_app(Bridge(self), access)
        config = uvicorn.Config(
            app, log_level="warning", timeout_graceful_shutdown=2, lifespan="off"
        )
        self._server = uvicorn.Server(config)
        app.state.is_ending = lambda: self._server.should_exit
        self._thread = threading.Thread(target=self._server.run, args=[[listener]], daemon=True)
        self._thread.start()
        self.create_wall_timer(1.0, self._watch)
        url = url_of(host, listener.getsockname()[1])
        self.get_logger().info(f"dashboard at {url}, worker page at {url}/worker")

    def close(self) -> None:
        self._server.should_exit = True
        self._thread.join()

    def _watch(self) -> None:
        if not self._thread.is_alive():
            self.exit_status = 1


def main() -> None:
    run(GatewayNode)


if __name__ == "__main__":
    main()
