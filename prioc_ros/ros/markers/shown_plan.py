"""A Plan message as a scene, and as the request that plans it again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import prioc_ros.srv as srv
from prioc_ros.problem import Trajectory
from prioc_ros.problem.obstacle import obstacle
from prioc_ros.robot import Robot, urdf
from prioc_ros.ros.fields import set_fields, shared_fields
from prioc_ros.ros.markers.goals import pinned
from prioc_ros.ros.markers.scene import Color, Scene, Solid, base_of, faded, placed, reach_of
from prioc_ros.ros.markers.task_drawing import TaskDrawing
from prioc_ros.ros.messages import obstacle_message, task_message
from prioc_ros.ros.requests import request_keys
from prioc_ros.ros.site import Site
from prioc_ros.ros.trajectory_messages import point_tables, seconds, with_joints
from prioc_ros.tasks import level_of_each, task_from_mapping
from prioc_ros.view.palette import task_color
from prioc_ros.view.solids import obstacle_path

_OBSTACLE_COLOR = (0.62, 0.6, 0.56, 0.7)
_FAINT = 0.25
# The palette is made for white paper, and the viewers are dark.
_LIGHTENING = 0.3


class ShownPlan:
    """Raises InputError if the plan is for another robot than the site's."""

    def __init__(self, site: Site, plan: Any) -> None:
        self._site, self._plan = site, plan
        self.executed, self.start_time = bool(plan.executed), seconds(plan.trajectory.header.stamp)
        self.robot = site.robot_with(set_fields(plan.robot))
        times, positions, speeds, accelerations = point_tables(plan.trajectory)
        whole = Trajectory(plan.trajectory.joint_names, times, positions, speeds, accelerations, np.zeros_like(speeds))
        for name in whole.joint_names:
            site.robot.joint_index(name)
        self.trajectory = with_joints(whole, self.robot.joint_names, dict.fromkeys(self.robot.joint_names, 0.0))
        self.scene = Scene(reach_of(site.robot), base=base_of(self.robot))
        keys = request_keys(srv.PlanTrajectory.Request(tasks=plan.tasks, obstacles=plan.obstacles))
        draw_obstacles(self.scene, self.robot, keys.get("obstacles", ()), site.folder)
        tasks = [pinned(task, self.robot, self.trajectory.positions[0]) for task in keys["tasks"]]
        levels = level_of_each([task_from_mapping(task) for task in tasks])
        self.drawings = []
        for task, level, result in zip(tasks, levels, plan.results, strict=True):
            self.drawings.append(TaskDrawing(self.scene, self.robot, self.trajectory, task, level_color(level)))
            self.drawings[-1].label(level + 1, result)

    def request(self, tasks: Sequence[Mapping[str, Any]], execute: bool) -> Any:
        """The plan's request with other ``tasks``, from wherever the robot is now."""
        request = srv.PlanTrajectory.Request(**shared_fields(self._plan, srv.PlanTrajectory.Request))
        # The planner adds the site's own obstacles again.
        standing = [obstacle_message(obstacle) for obstacle in self._site.keys.get("obstacles", ())]
        request.obstacles = [obstacle for obstacle in self._plan.obstacles if obstacle not in standing]
        request.tasks = [task_message(task) for task in tasks]
        # A global search could answer a millimetre's drag with quite another posture.
        request.search, request.execute = "local", execute
        return request


def level_color(level: int) -> Color:
    red, green, blue = (_LIGHTENING + (1 - _LIGHTENING) * part / 255 for part in bytes.fromhex(task_color(level)[1:]))
    return red, green, blue, 1.0


def draw_obstacles(scene: Scene, robot: Robot, entries: Sequence[Mapping[str, Any]], folder: Path) -> None:
    """One that is held is fixed to the nearest link that moves, which has a transform even if its frame has none.

    One that moves has its path, and is faint where it starts.
    """
    joints, kinematics = urdf.moving_joints(urdf.parse_xml(robot.urdf)), robot.kinematics(np.zeros(robot.size))
    for index, entry in enumerate(entries):
        item = obstacle(entry, f"obstacles[{index}]", folder)
        frame = robot.frame(item.held_by or robot.root_link)
        link = urdf.end_link(joints[robot.body_joints[frame.joint]], "child") if frame.joint >= 0 else ""
        carrier = kinematics.placement(robot.frame(link or robot.root_link))[0]
        own = Scene(scene.reach, base=scene.base)
        own.shape("obstacles", item.shape, np.linalg.inv(carrier) @ kinematics.placement(frame)[0], _OBSTACLE_COLOR)
        solids = [replace(solid, link=link) for solid in own.items if isinstance(solid, Solid)]
        start, color = placed(item.offsets_at(0.0)[0]), _OBSTACLE_COLOR
        if np.ptp(path := obstacle_path(item), axis=0).any():
            scene.moving += [(solid, item) for solid in solids]
            scene.line("obstacles", path, faded(color, 1.0))
            color = faded(color, _FAINT)
        scene.items += [replace(solid, placement=start @ solid.placement, color=color) for solid in solids]
