"""A GripperCommand server that ends each goal as the test tells it to."""

from control_msgs.action import GripperCommand
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup

from prioc_ros.ros.waiting import Waiter


class Gripper:
    """A goal stays open while ``answer`` is empty. That is succeed, stall or reject."""

    def __init__(self, rig, name="hand"):
        self.action = f"{name}/gripper_cmd"
        self.reset()
        node = rig.add_node(name)
        self._waiter = Waiter(node)
        self._server = ActionServer(
            node,
            GripperCommand,
            self.action,
            self._execute,
            goal_callback=lambda _: GoalResponse.REJECT if self.answer == "reject" else GoalResponse.ACCEPT,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def reset(self, answer=""):
        self.answer, self.commands, self.cancels = answer, [], 0
        return self

    async def _execute(self, handle):
        self.commands.append((handle.request.command.position, handle.request.command.max_effort))
        await self._waiter.until(lambda: self.answer or handle.is_cancel_requested)
        self.cancels += handle.is_cancel_requested
        (
            handle.canceled
            if handle.is_cancel_requested
            else handle.abort
            if self.answer == "stall"
            else handle.succeed
        )()
        return GripperCommand.Result(position=0.02, stalled=self.answer == "stall")
