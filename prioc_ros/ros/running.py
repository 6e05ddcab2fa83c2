"""A node as a process: its executor, its signals and its exit status."""

import signal
import sys
from collections.abc import Callable
from typing import Any, NoReturn

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from prioc_ros.errors import InputError, PriocError

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def make_executor() -> Any:
    """The events executor, which is several times faster at 1 kHz, if this rclpy has it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


class ProcessNode(Node):
    """A node that `run_node` runs."""

    def turn(self) -> None:
        """One turn of the main loop. The events executor's own `spin` does not always return."""
        self.executor.spin_once(0.1)

    def finish(self) -> None:
        """Leave the robot safe. The node can still spin and publish."""


def run_node(make_node: Callable[[], ProcessNode]) -> NoReturn:
    """Run until SIGINT or SIGTERM. Bad parameters end the process with one message and status 2."""
    signals: list[int] = []

    def catch_signals() -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda received, _: signals.append(received))

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    catch_signals()
    status = 0
    try:
        node = make_node()
        # Gazebo takes the signals over as it starts.
        catch_signals()
        executor = make_executor()
        executor.add_node(node)
        try:
            while not signals:
                node.turn()
        finally:
            node.finish()
            executor.shutdown()
            node.destroy_node()
    except PriocError as error:
        print(error, file=sys.stderr)
        status = 2 if isinstance(error, InputError) else 1
    finally:
        rclpy.try_shutdown()
    # ros2 launch repeats Ctrl-C, and Python drops its handlers as it exits.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    sys.exit(status)
