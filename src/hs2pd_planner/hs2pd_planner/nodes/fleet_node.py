"""What all nodes that know the site have in common."""

import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from hs2pd_interfaces import msg
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from hs2pd_planner.errors import InputError, RefusedError
from hs2pd_planner.files.site_changes import with_changes
from hs2pd_planner.files.site_file import read_site
from hs2pd_planner.nodes import wire
from hs2pd_planner.runtime.garbage import calm_collector
from hs2pd_planner.site import Site

Value = TypeVar("Value")

LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Deep enough that a burst of requests or reports waits its turn and is not dropped.
BURSTS = QoSProfile(depth=5000)


class FleetNode(Node):
    def __init__(self, name: str):
        super().__init__(name, start_parameter_services=False)
        self.exit_status: int | None = None
        site = self.path_parameter("site", "The site file")
        if site is None:
            raise InputError(f"{name}: the parameter 'site' must name a site file")
        self.site = self.original_site = read_site(site)
        self.site_listeners: list[Callable[[], None]] = []

    def adopt(self, site: Site) -> None:
        """Go on with other agents or stations."""
        if site.changes != self.site.changes:
            self.site = site
            for listener in self.site_listeners:
                listener()

    # Each QoS event handler slows every spin of rclpy's executor, and these nodes use none.
    def create_publisher(self, *arguments: Any) -> Any:
        unused = PublisherEventCallbacks(use_default_callbacks=False)
        return super().create_publisher(*arguments, event_callbacks=unused)

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        unused = SubscriptionEventCallbacks(use_default_callbacks=False)
        return super().create_subscription(*arguments, event_callbacks=unused, **options)

    def parameter(self, name: str, default: Value, description: str) -> Value:
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        value: Value = self.declare_parameter(name, default, descriptor).value
        if type(value) is not type(default) and (type(value), type(default)) != (int, float):
            kind = type(default).__name__
            raise InputError(
                f"{self.get_name()}: parameter '{name}' must be a {kind}, not {value!r}"
            )
        return value

    def path_parameter(self, name: str, description: str) -> Path | None:
        path = self.parameter(name, "", description)
        return Path(path).expanduser() if path else None

    def now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def create_wall_timer(self, period: float, callback: Callable[[], None]) -> Any:
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def follow(self, kind: type, topic: str, callback: Callable[[wire.Plain], None]) -> None:
        """Subscribes to a latched topic that speaks of the whole fleet."""

        def receive(data: bytes) -> None:
            try:
                message = wire.decode(kind, data)
                if kind is msg.Assignments and message.site_changes != self.site.changes:
                    self.adopt(
                        with_changes(self.original_site, message.site_changes, self.site.floor)
                    )
                callback(message)
            except RefusedError as error:
                self.get_logger().warning(f"{topic}: {error}", throttle_duration_sec=10)

        self.create_subscription(kind, topic, receive, LATEST, raw=True)

    def close(self) -> None:
        """Called once, when the node ends."""


def run(make: Callable[[], FleetNode]) -> None:
    """Spin until the node is done or the process is asked to end."""
    ending: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: ending.append(received))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    calm_collector()
    node.create_wall_timer(0.2, lambda: None)  # signals are noticed between callbacks
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    while not ending and node.exit_status is None:
        executor.spin_once()
    node.close()
    node.destroy_node()
    rclpy.shutdown()
    sys.exit(node.exit_status or 0)
