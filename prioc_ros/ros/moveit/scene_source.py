"""Keeping the planning scene: from move_group if that runs, and otherwise from the topics that it would listen to."""

from collections import deque
from collections.abc import Collection
from typing import Any

from moveit_msgs.msg import AttachedCollisionObject, CollisionObject, PlanningScene
from moveit_msgs.srv import GetPlanningScene
from rclpy.callback_groups import ReentrantCallbackGroup

from prioc_ros.errors import NoSafeMotionError
from prioc_ros.robot import Robot
from prioc_ros.ros.execution import ANSWER_TIME
from prioc_ros.ros.frames import FRAME_PATIENCE, Frames, UnknownFrameError
from prioc_ros.ros.moveit.obstacles import scene_obstacles
from prioc_ros.ros.moveit.scene import Scene
from prioc_ros.ros.robot_watch import RobotWatch
from prioc_ros.ros.waiting import Waiter

_TOPICS = {
    "planning_scene": PlanningScene,
    "monitored_planning_scene": PlanningScene,
    "collision_object": CollisionObject,
    "attached_collision_object": AttachedCollisionObject,
}
# A script sends a whole cell at once, an object a message.
_DEPTH = 1024


class SceneSource:
    def __init__(self, waiter: Waiter, robot: Robot, watch: RobotWatch, frames: Frames, is_required: bool) -> None:
        self._node, self._waiter, self._watch, self._is_required = waiter.node, waiter, watch, is_required
        self._scene, self._has_whole = Scene(robot, frames), False
        self._unread: deque[Any] = deque()
        self._read = 0
        group = ReentrantCallbackGroup()
        self._client = self._node.create_client(GetPlanningScene, "get_planning_scene", callback_group=group)
        for topic, kind in _TOPICS.items():
            self._node.create_subscription(kind, topic, self._on_message, _DEPTH)

    async def current(self, ask: bool = True) -> Scene:
        """With all that has been heard until now. To ``ask`` move_group is slower, and misses no change."""
        if self._is_required and not await self._waiter.until(self._has_source, ANSWER_TIME):
            cause = f"{self._client.srv_name} is not there, and no whole planning scene has been published"
            raise NoSafeMotionError(f"{cause}. Start move_group, or change planning_scene")
        if self._client.service_is_ready() and (ask or not self._has_whole):
            answer = self._client.call_async(GetPlanningScene.Request())
            if not await self._waiter.until(answer.done, ANSWER_TIME):
                self._client.remove_pending_request(answer)
                raise NoSafeMotionError(f"{self._client.srv_name} did not answer within {ANSWER_TIME:g} s")
            self._on_message(answer.result().scene)
        heard = self._read + len(self._unread)
        await self._waiter.until(lambda: self._read >= heard)
        return self._scene

    async def obstacles(self, scene: Scene, robot: Robot, replaced: Collection[str], clearance: float) -> list[Any]:
        """See `scene_obstacles`. Meshes and an octomap take long to read."""
        if not scene.bodies:
            return []
        return await self._waiter.in_thread(lambda: scene_obstacles(scene, robot, replaced, clearance)) or []

    async def changed(self, scene: Scene, message: Any) -> Scene:
        """By the message, once the transforms that it needs have had time to come."""
        result = scene

        def has_its_frames() -> bool:
            nonlocal result
            result = scene.after(message, self._watch.posture_at())
            new = (body for name, body in result.bodies.items() if body is not scene.bodies.get(name))
            return not any(isinstance(body.fault, UnknownFrameError) for body in new)

        await self._waiter.until(has_its_frames, FRAME_PATIENCE)
        return result

    def _has_source(self) -> bool:
        return self._has_whole or self._client.service_is_ready()

    def _on_message(self, message: Any) -> None:
        is_scene = isinstance(message, PlanningScene)
        self._has_whole |= is_scene and not message.is_diff
        attached = message.robot_state.attached_collision_objects if is_scene else [message]
        if any(getattr(entry, "weight", 0.0) for entry in attached):
            self._node.get_logger().warning("An attached object's weight is not used. Give robot.payloads.", once=True)
        self._unread.append(message)
        if len(self._unread) == 1:
            self._waiter.spawn(self._read_in_order())

    async def _read_in_order(self) -> None:
        while self._unread:
            self._scene = await self.changed(self._scene, self._unread[0])
            self._unread.popleft()
            self._read += 1
