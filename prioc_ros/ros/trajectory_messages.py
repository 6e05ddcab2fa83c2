"""Times and trajectories to and from their messages."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration, Time
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from prioc_ros.errors import InputError
from prioc_ros.problem import Trajectory


def seconds(moment: Time | Duration) -> float:
    return float(moment.sec + moment.nanosec * 1e-9)


def stamp_at(time: float, kind: Any = Time) -> Any:
    whole = int(time // 1)
    carry, nanoseconds = divmod(round((time - whole) * 1e9), 10**9)
    return kind(sec=whole + carry, nanosec=int(nanoseconds))


def trajectory_message(trajectory: Trajectory, start_time: float = 0.0, *, efforts: bool = True) -> JointTrajectory:
    message = JointTrajectory(joint_names=list(trajectory.joint_names))
    message.header.stamp = stamp_at(start_time)
    message.points = [
        JointTrajectoryPoint(
            time_from_start=stamp_at(time, Duration),
            positions=trajectory.positions[row].tolist(),
            velocities=trajectory.velocities[row].tolist(),
            accelerations=trajectory.accelerations[row].tolist(),
            effort=trajectory.efforts[row].tolist() if efforts else [],
        )
        for row, time in enumerate(trajectory.times.tolist())
    ]
    return message


def point_tables(message: JointTrajectory) -> list[Any]:
    """The times, positions, velocities and accelerations, one point a row. A table that no point has is None."""
    tables: list[Any] = [[seconds(point.time_from_start) for point in message.points]]
    for name in ("positions", "velocities", "accelerations"):
        rows = [getattr(point, name) for point in message.points]
        tables.append(rows if any(rows) else None)
    if tables[1] is None:
        raise InputError("the points have none", "positions")
    return tables


def with_joints(trajectory: Trajectory, names: Sequence[str], resting: Mapping[str, float]) -> Trajectory:
    """The motion of the joints ``names``. Those that the trajectory lacks stay at their ``resting`` positions."""
    tables = np.zeros((4, len(trajectory.times), len(names)))
    own = np.array([trajectory.positions, trajectory.velocities, trajectory.accelerations, trajectory.efforts])
    for column, name in enumerate(names):
        if name in trajectory.joint_names:
            tables[:, :, column] = own[:, :, trajectory.joint_names.index(name)]
        else:
            tables[0, :, column] = resting[name]
    return Trajectory(tuple(names), trajectory.times, *tables, contacts=trajectory.contacts)
