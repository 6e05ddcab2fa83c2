"""What a request does not say of the world and the robot, and the planner has heard."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pinocchio as pin

import prioc_ros.msg as msg
from prioc_ros import validation
from prioc_ros.errors import InputError, under_key
from prioc_ros.problem import Problem
from prioc_ros.problem.obstacle import obstacle
from prioc_ros.robot import Robot
from prioc_ros.ros.cloud_topic import CloudTopic
from prioc_ros.ros.fields import set_fields
from prioc_ros.ros.frames import Frames, patiently, position_and_rpy
from prioc_ros.ros.groups import Groups
from prioc_ros.ros.objects import MovedObjects
from prioc_ros.ros.robot_watch import RobotWatch
from prioc_ros.ros.site import Site
from prioc_ros.ros.trajectory_messages import seconds
from prioc_ros.ros.waiting import Waiter


class Surroundings:
    def __init__(
        self, waiter: Waiter, site: Site, watch: RobotWatch, cloud_topics: Sequence[str], planning_scene: str
    ) -> None:
        self._waiter, self._site, self._watch = waiter, site, watch
        self._frames = Frames(waiter.node)
        self._clouds = [CloudTopic(waiter, topic, site.robot, watch, self._frames) for topic in cloud_topics]
        self.objects = MovedObjects(waiter.node, site, watch.states)
        self.scenes: Any = None
        """The `SceneSource`, unless ``planning_scene`` is ignored."""
        if planning_scene != "ignored":
            from prioc_ros.ros.moveit.scene_source import SceneSource

            self.scenes = SceneSource(waiter, site.robot, watch, self._frames, planning_scene == "required")

    @cached_property
    def groups(self) -> Groups:
        return Groups(self._site)

    def robot_for(self, options: Any) -> tuple[Robot, str | None]:
        """The robot and the group of a RobotOptions message, in which the group is replaced by the locks it means."""
        group, options.group = options.group or self._site.robot.group, ""
        if group:
            with under_key("robot.group"):
                locks = self.groups.locks(group, self._watch.states.position_of)
            given = {entry.name for entry in options.locked}
            added = [msg.JointValue(name=name, value=value) for name, value in locks.items() if name not in given]
            options.locked = [*options.locked, *added]
        with under_key("robot"):
            changes = set_fields(options)
        if changes.get("base") == "fixed" and self._site.robot.has_wheels:
            raise InputError("the node's base moves. To park it, lock its joints where they are", "robot.base")
        return self._site.robot_with(changes), group

    async def obstacles(
        self, keys: Mapping[str, Any], robot: Robot, scene: Any, is_hurried: bool, moved: list[dict[str, Any]]
    ) -> list[dict[str, Any]]:
        """Those of a request with these ``keys``, and then the heard ones that it does not replace by name.

        A ``scene`` takes the place of the present planning scene. The ``moved`` objects come before that, and forget
        what they may touch if it is not there.
        """
        entries = [*keys.get("obstacles", ()), *moved]
        if self.scenes is not None:
            scene = scene or await self.scenes.current(ask=not is_hurried)
            clearance = keys.get("clearance", self._site.keys.get("clearance", Problem.clearance))
            entries += await self.scenes.obstacles(scene, robot, {entry.get("name") for entry in entries}, clearance)
        names = {entry.get("name", "") for entry in entries}
        if clouds := [cloud for cloud in self._clouds if cloud.name not in names]:
            known = enumerate([*entries, *self._site.obstacles_beside(names)])
            held = [obstacle(one, f"obstacles[{at}]", self._site.folder) for at, one in known if one.get("held_by")]
            entries += [await cloud.obstacle(robot, held) for cloud in clouds]
        if moved:
            present = {*robot.frame_names, *(one.get("name") for one in [*entries, *self._site.obstacles_beside(())])}
            for entry, key in product(moved, ("allow", "touch")):
                entry[key] = [name for name in entry.get(key, ()) if name in present]
        return entries

    async def place_clouds(self, obstacles: Sequence[Any], robot: Robot) -> None:
        """Move the frame of each Obstacle message's cloud into its ``position`` and ``rpy``."""
        for index, shape in enumerate(one.shape for one in obstacles):
            if not (header := shape.points.header).frame_id:
                continue
            with under_key(f"obstacles[{index}].points"):
                rpy = validation.vector(list(shape.rpy) or [0.0] * 3, "rpy")
                position = validation.vector([shape.position.x, shape.position.y, shape.position.z], "position")
                own = pin.SE3(pin.rpy.rpyToMatrix(*rpy), np.array(position)).homogeneous
                frame = await self._locate(header.frame_id, robot, seconds(header.stamp))
            (shape.position.x, shape.position.y, shape.position.z), shape.rpy = position_and_rpy(frame @ own)
            header.frame_id = ""

    async def _locate(self, frame: str, robot: Robot, stamp: float = 0.0) -> Any:
        """The frame's placement at that time in the root link, once tf and the joint states have had time to come."""

        def placement() -> Any:
            posture = self._watch.posture_at(stamp)
            own = [self._site.robot.joint_index(name) for name in robot.joint_names]
            return self._frames.placement(frame, robot, None if posture is None else posture[own], stamp)

        return await patiently(self._waiter, placement)
