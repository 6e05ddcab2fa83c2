"""Where jobs have left their objects: kept for later requests, and published for simulators and viewers."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger

import prioc_ros.msg as msg
from prioc_ros.problem import Obstacle, Points, Problem
from prioc_ros.problem.problem_writer import plain_keys
from prioc_ros.robot import Robot, urdf
from prioc_ros.ros.joint_states import JointStates
from prioc_ros.ros.messages import obstacle_message
from prioc_ros.ros.running import LATCHED
from prioc_ros.ros.site import Site
from prioc_ros.ros.trajectory_messages import stamp_at


class MovedObjects:
    """An object that a job has moved is kept for as long as it is held, or for good if the site's file has it."""

    def __init__(self, node: Node, site: Site, states: JointStates) -> None:
        self._site, self._states = site, states
        self._standing = {one.name for one in site.obstacles_with()}
        self._kept: dict[str, Obstacle] = {}
        self._shown: dict[str, Obstacle] = {}
        self._publisher = node.create_publisher(msg.Objects, "~/objects", LATCHED)
        node.create_service(Trigger, "~/forget_objects", self._on_forget)

    def beside(self, entries: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
        """The entries of those that none of a request's takes the place of."""
        names = {entry.get("name") for entry in entries}
        return [plain_keys(one) for name, one in self._kept.items() if name not in names]

    def begin(self, problem: Problem) -> None:
        """The robot has set out on this problem's plan, so its obstacles are the latest word."""
        self._update(problem, problem.obstacles, self._kept.keys())

    def move(self, problem: Problem, obstacles: Sequence[Obstacle], names: Collection[str]) -> None:
        """An event has attached or detached these ``names``, and left the ``obstacles``."""
        self._update(problem, obstacles, {*self._kept, *names})

    def _update(self, problem: Problem, obstacles: Sequence[Obstacle], moved: Collection[str]) -> None:
        shown = {
            one.name: self._on_own_frame(one, problem.robot)
            for one in obstacles
            if (one.name in moved or one.name in problem.objects) and not (one.motion or isinstance(one.shape, Points))
        }
        self._kept = {
            name: one for name, one in shown.items() if name in moved and (one.held_by or name in self._standing)
        }
        self._show(shown, problem.robot.root_link)

    def _on_own_frame(self, one: Obstacle, robot: Robot) -> Obstacle:
        """A frame that only one request has added means nothing to the next, or to another node."""
        if one.held_by is None or one.held_by in self._site.robot.tree.frames:
            return one
        joints = urdf.parse_xml(robot.urdf).findall("joint")
        parents, holder = (
            {urdf.end_link(joint, "child"): urdf.end_link(joint, "parent") for joint in joints},
            one.held_by,
        )
        while holder not in self._site.robot.tree.frames:
            holder = parents[holder]
        shift = np.linalg.solve(robot.frame(holder).placement, robot.frame(one.held_by).placement)
        return one.placed(shift @ one.placement, holder)

    def _show(self, shown: dict[str, Obstacle], frame: str) -> None:
        if shown != self._shown:
            self._shown, header = shown, Header(stamp=stamp_at(self._states.time), frame_id=frame)
            obstacles = [obstacle_message(plain_keys(one)) for one in shown.values()]
            self._publisher.publish(msg.Objects(header=header, obstacles=obstacles))

    def _on_forget(self, _: Any, response: Any) -> Any:
        response.success, response.message = True, ", ".join(self._kept)
        self._kept = {}
        self._show({}, self._site.robot.root_link)
        return response
