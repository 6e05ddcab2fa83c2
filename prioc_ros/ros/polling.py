"""Reading a fast topic only when its newest message is needed. Waking Python a thousand times a second is dear."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def take(subscription: Any) -> Any:
    """Its next message, or None."""
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    return taken and taken[0]


class Polls:
    """Subscriptions of ``node`` to `take` from. They belong to a hidden node, which no executor spins."""

    def __init__(self, node: Node) -> None:
        self._resolve = node.resolve_topic_name
        options = {"use_global_arguments": False, "enable_rosout": False, "start_parameter_services": False}
        self._hidden = Node(
            f"_{node.get_name()}_polls", context=node.context, namespace=node.get_namespace(), **options
        )

    def subscribe(self, kind: Any, topic: str, raw: bool = False) -> Any:
        return self._hidden.create_subscription(kind, self._resolve(topic), lambda _: None, _NEWEST, raw=raw)
