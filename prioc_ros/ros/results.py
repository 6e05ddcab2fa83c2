"""A plan's results as messages, and the topic that shows the last plan."""

from collections.abc import Mapping, Sequence
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header

import prioc_ros.msg as msg
from prioc_ros.planning.budget import budget
from prioc_ros.problem import Plan, TaskResult
from prioc_ros.ros.fields import set_fields, shared_fields
from prioc_ros.ros.messages import obstacle_message
from prioc_ros.ros.running import LATCHED
from prioc_ros.ros.site import Site


def result_message(result: TaskResult, explained: bool = True) -> Any:
    """To have a miss ``explained`` takes further solves."""
    message = msg.TaskResult(
        name=result.name,
        error=float(result.error),
        angle_error=float(result.angle_error or 0.0),
        reached=bool(result.reached),
        explained=bool(result.explained if explained else result.reached),
        choice=-1 if result.choice is None else int(result.choice),
    )
    if explained:
        message.blocked_by = [msg.Blocker(kind=blocker.kind, name=blocker.name) for blocker in result.blocked_by]
        message.reason = result.reason
    return message


def result_messages(plan: Plan, seconds: float | None) -> list[Any]:
    """With as much of the misses explained as ``seconds`` allow."""
    with budget(seconds):
        return [result_message(result) for result in plan.tasks]


def event_times(plan: Plan) -> list[Any]:
    return [msg.EventTime(name=name, time=float(time)) for name, time in plan.events.items()]


def summary(results: Sequence[Any]) -> str:
    """One line for TaskResult messages, such as ``left_hand reached; right_hand missed by 106.1 mm``."""
    parts = []
    for result in results:
        sizes = [f"{result.error * 1e3:.1f} mm"] if result.error or not result.angle_error else []
        sizes += [f"{result.angle_error:.3g} rad"] if result.angle_error else []
        parts.append(f"{result.name} reached" if result.reached else f"{result.name} missed by {' and '.join(sizes)}")
    return "; ".join(parts)


class PlanTopic:
    def __init__(self, node: Node, site: Site) -> None:
        self._clock, self._site = node.get_clock(), site
        self._publisher = node.create_publisher(msg.Plan, "~/plan", LATCHED)

    def show(self, request: Any, answer: Any, executed: bool, moved: Sequence[Mapping[str, Any]] = ()) -> None:
        """Publish the fields that a Plan has in common with the ``request`` and with its ``answer``.

        ``moved`` are the obstacles that it took from earlier jobs.
        """
        shown = msg.Plan(executed=executed, **shared_fields(request, msg.Plan) | shared_fields(answer, msg.Plan))
        shown.obstacles = [*shown.obstacles, *map(obstacle_message, moved)]
        standing = self._site.obstacles_beside({obstacle.name for obstacle in shown.obstacles})
        shown.obstacles = [*shown.obstacles, *map(obstacle_message, standing)]
        frame = self._site.root_link_with(set_fields(shown.robot))
        shown.header = Header(stamp=self._clock.now().to_msg(), frame_id=frame)
        self._publisher.publish(shown)
