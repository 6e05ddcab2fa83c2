"""Gazebo and both nodes as three processes: `make demo-ros` and `make serve-ros`."""

import argparse
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import rclpy
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

import prioc_ros.srv as srv
from prioc_ros.errors import InputError, NoSafeMotionError, PriocError
from prioc_ros.problem import Problem, Trajectory, measure_results
from prioc_ros.resources import resource_path
from prioc_ros.ros.planner_node import problem_request
from prioc_ros.ros.processes import start_node, stop_node
from prioc_ros.ros.running import make_executor
from prioc_ros.ros.site import Site
from prioc_ros.ros.trajectory_messages import seconds

SERVICE = "/prioc_planner/plan_trajectory"
_SETTLING_TIME = 0.5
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
            _check(self._processes)
            if time.monotonic() > deadline:
                raise NoSafeMotionError(f"gave up waiting for {what} after {_PATIENCE:g} s")

    def destroy_node(self) -> None:
        self._own_executor.shutdown()
        super().destroy_node()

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


def _check(processes: Processes) -> None:
    for name, process in processes.items():
        if process.poll() is not None:
            kind = InputError if process.returncode == 2 else NoSafeMotionError
            raise kind(f"prioc_{name} has ended with status {process.returncode}")


def _show(observer: Observer, problem: Problem, request: Any) -> None:
    answer = observer.client.call_async(request)
    observer.wait(answer.done, "the plan")
    response = answer.result()
    if not response.success:
        raise NoSafeMotionError(response.message)
    start, duration = seconds(response.trajectory.header.stamp), seconds(response.trajectory.points[-1].time_from_start)
    observer.wait(lambda: observer.time >= start + duration + _SETTLING_TIME, "the motion")
    run = _as_run(observer.states, start, duration)
    width = max(len(result.name) for result in response.results)
    print(f"\n   {'task':{width}}  {'':7}  {'planned':>12}  {'in Gazebo':>12}")
    for rank, (planned, actual) in enumerate(zip(response.results, measure_results(problem, run), strict=True), 1):
        verdict = "reached" if planned.reached else "missed"
        print(f"{rank:<2} {planned.name:{width}}  {verdict:7}  {_size(planned)}  {_size(actual)}  {planned.reason}")
    print()


def _as_run(states: list[JointState], start: float, duration: float) -> Trajectory:
    """What the robot did in the plan's time, with the posture that it settled in as the last point."""
    times, rows = np.unique([seconds(state.header.stamp) - start for state in states], return_index=True)
    grid = np.linspace(0.0, duration, round(duration / 0.005) + 2)
    positions, velocities = (
        np.array(
            [np.interp(grid, times, column) for column in np.array([getattr(states[row], key) for row in rows]).T]
        ).T
        for key in ("position", "velocity")
    )
    positions[-1] = states[-1].position
    return Trajectory(tuple(states[-1].name), grid, positions, velocities, 0 * positions, 0 * positions)


def _size(result: Any) -> str:
    return (
        f"{result.angle_error:8.4f} rad" if result.angle_error and not result.error else f"{1e3 * result.error:9.2f} mm"
    )


def _run(path: str, solver: str, serve: bool) -> None:
    site = Site(path)
    request = None if serve else problem_request(site)
    with running_nodes(path, solver) as processes:
        observer = Observer(processes)
        try:
            observer.wait(lambda: observer.client.service_is_ready() and observer.time > 0.1, "the nodes")
            if site.problem is not None and request is not None:
                began, commands = observer.time, observer.commands
                _show(observer, site.problem, request)
                print(f"{observer.commands - commands} commands in {(observer.time - began) * 1e3:.0f} steps of 1 ms.")
                return
        finally:
            observer.destroy_node()
        print(f"Ready: {SERVICE} waits for requests. Ctrl-C ends it.", flush=True)
        while True:
            _check(processes)
            time.sleep(0.2)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", nargs="?", default=str(resource_path("config/demo.yaml")))
    parser.add_argument("--solver", default="default")
    parser.add_argument("--serve", action="store_true", help="wait for requests instead of sending the problem's")
    options = parser.parse_args()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        _run(options.problem, options.solver, options.serve)
    except PriocError as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 0 if options.serve else 130
    finally:
        rclpy.try_shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
