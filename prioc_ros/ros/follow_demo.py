"""CoMan's left hand follows a circling target in Gazebo while its right hand gives way: `make follow-ros`."""

import argparse
import math
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike
from trajectory_msgs.msg import JointTrajectory

import prioc_ros.msg as msg
from prioc_ros.arrays import Array
from prioc_ros.resources import resource_path
from prioc_ros.robot import Robot, load_robot
from prioc_ros.ros.local_nodes import Observer, exit_status, running_nodes
from prioc_ros.ros.trajectory_messages import seconds

CENTER, RADIUS, PERIOD = np.array([0.2, 0.48, 0.25]), 0.08, 4.0
RIGHT_TARGET = np.array([0.2, -0.598, 0.25])
_PUBLISHING_PERIOD = 0.01
_APPROACH = 2.0


class Figures(NamedTuple):
    """The ``lag`` is the delay in seconds at which the hand matches the target best. Distances are in metres."""

    lag: float
    distance: float
    """The largest, from the left hand to the target."""
    off_path: float
    """The same, to where the target was ``lag`` earlier."""
    right_miss: tuple[float, float]
    """The right hand's least and largest distance from its own target."""


def circle(times: ArrayLike) -> Array:
    angle = math.tau * np.asarray(times)[..., None] / PERIOD
    return CENTER + RADIUS * (np.cos(angle) * [0, 1, 0] + np.sin(angle) * [0, 0, 1])


def targets(moment: float) -> Any:
    goals = {"left_hand": ("l_wrist", circle(moment)), "right_hand": ("r_wrist", RIGHT_TARGET)}
    return msg.TaskStack(
        tasks=[
            msg.Task(name=name, frame=frame, position=Point(**dict(zip("xyz", place.tolist(), strict=True))))
            for name, (frame, place) in goals.items()
        ]
    )


def measure(
    robot: Robot, states: Sequence[Any], first: float, last: float, path: Callable[[Array], Array] = circle
) -> Figures:
    kept = [state for state in states[::5] if first <= seconds(state.header.stamp) <= last]
    times = np.array([seconds(state.header.stamp) for state in kept])
    kinematics = robot.kinematics([state.position for state in kept])
    left, right = (kinematics.placement(robot.frame(name))[:, :3, 3] for name in ("l_wrist", "r_wrist"))
    lags = np.arange(0.0, PERIOD / 2, 0.002)
    distances = np.array([np.linalg.norm(left - path(times - lag), axis=1) for lag in lags])
    best, miss = int((distances**2).mean(axis=1).argmin()), np.linalg.norm(right - RIGHT_TARGET, axis=1)
    return Figures(float(lags[best]), distances[0].max(), distances[best].max(), (miss.min(), miss.max()))


def _follow(observer: Observer, duration: float) -> None:
    publisher = observer.create_publisher(msg.TaskStack, "/prioc_planner/targets", 1)
    plans: list[Any] = []
    observer.create_subscription(JointTrajectory, "/prioc_controller/joint_trajectory", plans.append, 100, raw=True)
    observer.wait(lambda: publisher.get_subscription_count() and observer.time > 0.1, "the nodes")

    def publish_until(end: float) -> None:
        while (now := observer.time) < end:
            publisher.publish(targets(now))
            observer.wait(lambda: observer.time >= now + _PUBLISHING_PERIOD, "the simulation")

    publish_until(observer.time + _APPROACH)
    first, before, began = observer.time, len(plans), time.monotonic()
    publish_until(first + duration)
    count, passed = len(plans) - before, time.monotonic() - began
    figures = measure(load_robot("coman"), observer.states, first, first + duration)
    print(
        f"\nThe target circled for {duration:g} s at {math.tau * RADIUS / PERIOD:.2f} m/s, which took {passed:.1f} s.\n"
        f"{count} plans: {count / duration:.1f} a simulated second, and {count / passed:.1f} a real one.\n"
        f"The left hand lagged by {figures.lag:.2f} s. It was at most {1e3 * figures.distance:.1f} mm from the target, "
        f"and {1e3 * figures.off_path:.1f} mm from where that had been.\n"
        f"The right hand gave way by {1e3 * figures.right_miss[0]:.0f} to {1e3 * figures.right_miss[1]:.0f} mm."
    )


def _run(duration: float) -> None:
    path = str(resource_path("config/demo.yaml"))
    with running_nodes(path, "default") as processes, closing(Observer(processes)) as observer:
        _follow(observer, duration)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time", type=float, default=20.0, help="simulated seconds to measure for")
    duration = parser.parse_args().time
    if not 0.1 <= duration <= 600:
        parser.error("--time must be from 0.1 to 600")
    return exit_status(lambda: _run(duration))


if __name__ == "__main__":
    sys.exit(main())
