"""The standard /diagnostics topic."""

from collections.abc import Callable, Iterable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from hs2pd_planner.nodes.fleet_node import FleetNode

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def status(name: str, level: bytes, message: str, **values: object) -> DiagnosticStatus:
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    return DiagnosticStatus(level=level, name=f"hs2pd: {name}", message=message, values=pairs)


def publish_diagnostics(node: FleetNode, collect: Callable[[], Iterable[DiagnosticStatus]]) -> None:
    publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def publish() -> None:
        if publisher.get_subscription_count():
            message = DiagnosticArray(status=list(collect()))
            message.header.stamp = node.get_clock().now().to_msg()
            publisher.publish(message)

    node.create_wall_timer(1.0, publish)
