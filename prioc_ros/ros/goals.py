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

    told = 0

    def has_news() -> bool:
        return told < len(execution.passed)

    def ending() -> bool:
        return bool(execution.over or handle.is_cancel_requested)

    while has_news() or not ending():
        is_news, feedback = has_news(), _feedback(execution, robot, motions.time)
        told += is_news
        feedback.event = execution.passed[told - 1] if told else ""
        handle.publish_feedback(feedback)
        if is_news and execution.over and not has_news():
            # A client drops the feedback that the result overtakes.
            await waiter.until(lambda: False, _FEEDBACK_PERIOD)
        await waiter.until(lambda: ending() or has_news(), _FEEDBACK_PERIOD)
    await motions.stop(only=execution)
    await waiter.until(lambda: execution.over, 2 * ANSWER_TIME)


def _feedback(execution: Execution, robot: RobotWatch, now: float) -> Any:
    elapsed = execution.elapsed(now)
    return Feedback(
        phase=Feedback.WAITING if execution.is_waiting else Feedback.MOVING,
        progress=float(np.clip(elapsed / execution.trajectory.duration, 0.0, 1.0)),
        tracking_error=robot.distance_from(execution, now) if elapsed >= 0 else 0.0,
    )
