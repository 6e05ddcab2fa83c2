"""Seeing a PlanAndExecute goal through its motion."""

from typing import Any

import numpy as np

import prioc_ros.action as action
from prioc_ros.ros.execution import ANSWER_TIME, Execution
from prioc_ros.ros.motions import Motions
from prioc_ros.ros.robot_watch import RobotWatch
from prioc_ros.ros.waiting import Waiter

Feedback = action.PlanAndExecute.Feedback
_FEEDBACK_PERIOD = 0.05


async def accompany(handle: Any, execution: Execution, motions: Motions, robot: RobotWatch, waiter: Waiter) -> None:
    """Give feedback until the motion is over, and stop it if the goal is cancelled."""

    def ending() -> bool:
        return bool(execution.over or handle.is_cancel_requested)

    while not ending():
        handle.publish_feedback(_feedback(execution, robot, motions.time))
        await waiter.until(ending, _FEEDBACK_PERIOD)
    await motions.stop(only=execution)
    await waiter.until(lambda: execution.over, 2 * ANSWER_TIME)


def _feedback(execution: Execution, robot: RobotWatch, now: float) -> Any:
    elapsed = now - execution.start_time
    return Feedback(
        phase=Feedback.MOVING,
        progress=float(np.clip(elapsed / execution.trajectory.duration, 0.0, 1.0)),
        tracking_error=robot.distance_from(execution, now) if elapsed >= 0 else 0.0,
    )
