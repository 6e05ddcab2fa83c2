"""A problem, planned and executed through the service in Gazebo: `make demo-ros` and `make serve-ros`."""

import argparse
import sys
import time
from collections.abc import Sequence
from contextlib import closing
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from prioc_ros.errors import InputError, NoSafeMotionError
from prioc_ros.problem import Plan, Problem, TaskResult, Trajectory, measure_results
from prioc_ros.problem.leg_problem import Choices
from prioc_ros.problem.legs import job_results, legs_of
from prioc_ros.resources import resource_path
from prioc_ros.ros.local_nodes import SERVICE, Observer, check_alive, exit_status, running_nodes
from prioc_ros.ros.messages import problem_request
from prioc_ros.ros.site import Site
from prioc_ros.ros.trajectory_messages import seconds

_SETTLING_TIME = 0.5
# Seconds. An event takes the place of a point of the run that is so near to it.
_NEAR = 1e-4


def _show(observer: Observer, problem: Problem, request: Any) -> None:
    answer = observer.client.call_async(request)
    observer.wait(answer.done, "the plan")
    response = answer.result()
    if not response.success:
        raise NoSafeMotionError(response.message)
    start, duration = seconds(response.trajectory.header.stamp), seconds(response.trajectory.points[-1].time_from_start)
    observer.wait(lambda: observer.time >= start + duration + _SETTLING_TIME, "the motion")
    run = _as_run(observer.states, start, duration, [one.time for one in response.event_times])
    events = {one.name: one.time for one in response.event_times}
    choices = {result.name: result.choice for result in response.results if result.choice >= 0}
    measured = _job_results(problem, run, events, choices) if problem.is_job else measure_results(problem, run)
    width = max(len(result.name) for result in response.results)
    print(f"\n   {'task':{width}}  {'':7}  {'planned':>12}  {'in Gazebo':>12}")
    for rank, (planned, actual) in enumerate(zip(response.results, measured, strict=True), 1):
        verdict = "reached" if planned.reached else "missed"
        print(f"{rank:<2} {planned.name:{width}}  {verdict:7}  {_size(planned)}  {_size(actual)}  {planned.reason}")
    print()


def _as_run(states: list[JointState], start: float, duration: float, events: list[float]) -> Trajectory:
    """What the robot did in the plan's time, with the posture that it settled in as the last point."""
    times, rows = np.unique([seconds(state.header.stamp) - start for state in states], return_index=True)
    grid = np.linspace(0.0, duration, round(duration / 0.005) + 2)
    if events:
        grid = np.union1d(grid[np.abs(np.subtract.outer(grid, events)).min(axis=1) > _NEAR], [0.0, *events])
    positions, velocities = (
        np.array(
            [np.interp(grid, times, column) for column in np.array([getattr(states[row], key) for row in rows]).T]
        ).T
        for key in ("position", "velocity")
    )
    positions[-1] = states[-1].position
    return Trajectory(tuple(states[-1].name), grid, positions, velocities, 0 * positions, 0 * positions)


def _job_results(problem: Problem, run: Trajectory, events: dict[str, float], choices: Choices) -> Sequence[TaskResult]:
    chosen = tuple(TaskResult(name, 0.0, True, choice=choice) for name, choice in choices.items())
    return job_results(problem, legs_of(problem, Plan(run, chosen, True, (), 0, 0.0, events=events)), choices)


def _size(result: Any) -> str:
    return (
        f"{result.angle_error:8.4f} rad" if result.angle_error and not result.error else f"{1e3 * result.error:9.2f} mm"
    )


def _await_nodes(observer: Observer) -> None:
    observer.wait(lambda: observer.client.service_is_ready() and observer.time > 0.1, "the nodes")


def _demonstrate(path: str, solver: str) -> None:
    site = Site(path)
    if site.problem is None:
        raise InputError("there are none to send. List some, or use make serve-ros", "tasks", path)
    request = problem_request(site)
    with running_nodes(path, solver) as processes, closing(Observer(processes)) as observer:
        _await_nodes(observer)
        began, commands = observer.time, observer.commands
        _show(observer, site.problem, request)
        print(f"{observer.commands - commands} commands in {(observer.time - began) * 1e3:.0f} steps of 1 ms.")


def _serve(path: str, solver: str) -> None:
    # A bad file is named once here, and not by each of the nodes.
    Site(path)
    with running_nodes(path, solver) as processes:
        with closing(Observer(processes)) as observer:
            _await_nodes(observer)
        print(f"Ready: {SERVICE} waits for requests. Ctrl-C ends it.", flush=True)
        while True:
            check_alive(processes)
            time.sleep(0.2)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", nargs="?", default=str(resource_path("config/demo.yaml")))
    parser.add_argument("--solver", default="default")
    parser.add_argument("--serve", action="store_true", help="wait for requests instead of sending the problem's")
    options = parser.parse_args()
    if options.serve:
        return exit_status(lambda: _serve(options.problem, options.solver), interrupted=0)
    return exit_status(lambda: _demonstrate(options.problem, options.solver))


if __name__ == "__main__":
    sys.exit(main())
