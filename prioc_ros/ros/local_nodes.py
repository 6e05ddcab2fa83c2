"""Gazebo and both nodes as three processes, and a client of theirs: what the demos without `ros2 launch` run on."""

import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager

import rclpy
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

import prioc_ros.srv as srv
from prioc_ros.errors import InputError, NoSafeMotionError, PriocError
from prioc_ros.ros.processes import start_node, stop_node
from prioc_ros.ros.running import make_executor
from prioc_ros.ros.trajectory_messages import seconds

SERVICE = "/prioc_planner/plan_trajectory"
_PATIENCE = 300.0
_EVERY_MESSAGE = QoSProfile(depth=10_000)

Processes = Mapping[str, subprocess.Popen[bytes]]


class Observer(Node):
    """A client that records every state and counts the commands."""

    def __init__(self, processes: Processes) -> None:
        super().__init__("prioc_demo")
        self._processes = processes
        self.states: list[JointState] = []
        self.commands = 0
        self.client = self.create_client(srv.PlanTrajectory, SERVICE)
        self.create_subscription(JointState, "/joint_states", self.states.append, _EVERY_MESSAGE)
        self.create_subscription(Float64MultiArray, "/effort_controller/commands", self._count, _EVERY_MESSAGE)
        self._own_executor = make_executor()
        self._own_executor.add_node(self)

    @property
    def time(self) -> float:
        return seconds(self.states[-1].header.stamp) if self.states else 0.0

    def wait(self, condition: Callable[[], bool], what: str) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            self._own_executor.spin_once(0.1)
            check_alive(self._processes)
            if time.monotonic() > deadline:
                raise NoSafeMotionError(f"gave up waiting for {what} after {_PATIENCE:g} s")

    def close(self) -> None:
        self._own_executor.shutdown()
        self.destroy_node()

    def _count(self, _: Float64MultiArray) -> None:
        self.commands += 1


@contextmanager
def running_nodes(path: str, solver: str) -> Iterator[Processes]:
    shared = {"problem": path, "use_sim_time": True}
    nodes: dict[str, Mapping[str, object]] = {
        "simulator": {"problem": path},
        "controller": shared,
        "planner": {**shared, "solver": solver},
    }
    processes = {}
    with ExitStack() as stack:
        for name, parameters in nodes.items():
            processes[name] = start_node(name, parameters)
            stack.callback(stop_node, processes[name])
        yield processes


def check_alive(processes: Processes) -> None:
    for name, process in processes.items():
        if process.poll() is not None:
            kind = InputError if process.returncode == 2 else NoSafeMotionError
            raise kind(f"prioc_{name} has ended with status {process.returncode}")


def exit_status(demo: Callable[[], None], interrupted: int = 130) -> int:
    """Run the demo with rclpy set up. SIGTERM ends it as Ctrl-C does, so that it stops its nodes."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        demo()
    except PriocError as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return interrupted
    finally:
        rclpy.try_shutdown()
    return 0
