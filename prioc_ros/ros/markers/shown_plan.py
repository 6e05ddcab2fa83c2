"""A Plan message as a scene, and as the request that plans it again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import prioc_ros.srv as srv
from prioc_ros.arrays import Array
from prioc_ros.problem import Plan, TaskResult, Trajectory
from prioc_ros.problem.objects import object_names, with_objects
from prioc_ros.problem.obstacle import obstacle
from prioc_ros.problem.playback import Playback
from prioc_ros.problem.problem_file import problem_from_mapping
from prioc_ros.ros.fields import set_fields, shared_fields
from prioc_ros.ros.markers.goals import chosen, pinned
from prioc_ros.ros.markers.obstacle_drawing import Carried, draw_obstacles
from prioc_ros.ros.markers.scene import Label, Line, Scene, Solid, base_of, color_of, reach_of
from prioc_ros.ros.markers.stance_drawing import draw_stance
from prioc_ros.ros.markers.task_drawing import TaskDrawing
from prioc_ros.ros.messages import obstacle_message, task_message
from prioc_ros.ros.requests import request_keys
from prioc_ros.ros.site import Site
from prioc_ros.ros.stances import wrench_table
from prioc_ros.ros.trajectory_messages import point_tables, seconds, with_joints
from prioc_ros.tasks import level_of_each, task_from_mapping
from prioc_ros.view.markers import task_markers
from prioc_ros.view.palette import shortened, task_color
from prioc_ros.view.stance import stance_at

_EVENT_COLOR = (0.92, 0.92, 0.92, 1.0)
# In radians or metres: a robot that is this near to the posture of an event has got there.
_NEAR = 0.05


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
        self.trajectory = replace(self.trajectory, contacts={one.name: _table(one, times) for one in plan.wrenches})
        self.scene = Scene(reach_of(site.robot), base=base_of(self.robot))
        asked = {
            name: getattr(plan, name) for name in ("tasks", "obstacles", "events", "contacts", "step", "clearance")
        }
        keys = request_keys(srv.PlanTrajectory.Request(self_collision=[False], **asked))
        obstacles = [obstacle(one, f"obstacles[{at}]", site.folder) for at, one in enumerate(keys.pop("obstacles", ()))]
        names = object_names(self.robot, obstacles, list(map(task_from_mapping, keys["tasks"])), ())
        robot = with_objects(self.robot, obstacles, names)
        keys["tasks"] = [pinned(task, robot, self.trajectory.positions[0]) for task in keys["tasks"]]
        # Only a job's objects depend on the others, which may be large clouds.
        keys["obstacles"] = obstacles if plan.events else [one for one in obstacles if one.name in names]
        self.playback = playback = self._playback(keys)
        self.carried = Carried(self.scene, playback)
        draw_obstacles(self.scene, robot, [one for one in obstacles if one.name not in self.carried.names])
        self.last_move = max(
            self.scene.last_move, self.trajectory.duration if plan.wrenches else playback.stages[-1].begin
        )
        """The time from which no obstacle moves or changes hands, and no force changes."""
        self.tasks, self.drawings = keys["tasks"], []
        for index, (level, result) in enumerate(zip(level_of_each(playback.tasks), plan.results, strict=True)):
            goal = chosen(self.tasks[index], result.choice)
            self.drawings.append(TaskDrawing(self.scene, playback, index, goal, color_of(task_color(level))))
            self.drawings[-1].label(level + 1, result)
        self._draw_events()

    def moving_at(self, time: float) -> list[Solid | Line | Label]:
        """What is held is with the real robot once the plan runs, and with the preview's before."""
        scene, posture = Scene(self.scene.reach), self.trajectory.sample(time).position
        scene.items += [*self.scene.moving_at(time), *self.carried.at(time, None if self.executed else posture)]
        if stance := stance_at(self.playback, time, posture):
            draw_stance(scene, stance)
        return scene.items

    def reached(self, shown: float, time: float, posture: Array) -> float:
        """The moment to show after ``shown``, when the plan's clock reads ``time``. NaN in the ``posture`` is unknown.

        A gripper may keep the robot waiting, so an object changes hands only once the robot has got there.
        """
        for stage in (stage for stage in self.playback.stages[1:] if shown < stage.begin <= time):
            if (np.abs(posture - self.trajectory.sample(stage.begin).position) > _NEAR).any():
                return max(shown, stage.begin - 1e-3)
        return time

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

    def _playback(self, keys: Mapping[str, Any]) -> Playback:
        limits, plan = self.robot.limits, self._plan
        start = dict(
            zip(
                self.robot.joint_names,
                self.trajectory.positions[0].clip(limits.lower, limits.upper).tolist(),
                strict=True,
            )
        )
        problem = problem_from_mapping(
            {"contacts": self._site.keys.get("contacts"), **keys, "start": start}, self.robot
        )
        results = tuple(
            TaskResult(task.name, one.error, one.reached, choice=None if one.choice < 0 else one.choice)
            for task, one in zip(problem.tasks, plan.results, strict=True)
        )
        events = {one.name: one.time for one in plan.event_times}
        return Playback.of(problem, Plan(self.trajectory, results, True, (), 0, 0.0, events=events))

    def _draw_events(self) -> None:
        """Each where the frame of the highest task that counts then is, or else that of the highest of all."""
        playback, scene = self.playback, self.scene
        times = np.array([event.begin for event in playback.events])
        markers = task_markers(playback, times, self.trajectory.sample(times).position) if len(times) else []
        windows = [playback.tasks[marker.index].window_in(self.trajectory.duration) for marker in markers]
        for row, event in enumerate(playback.events):
            due = [one for one, (first, last) in zip(markers, windows, strict=True) if first <= event.begin <= last]
            place = next((marker.points[row] for marker in (*due, *markers)), scene.base)
            scene.ball("events", place, 0.45 * scene.unit, _EVENT_COLOR)
            text = f"{shortened(event.name)}, {event.begin:.2f} s"
            scene.label("events", place + np.array([0.0, 0.0, 5.5 * scene.unit]), text, _EVENT_COLOR)


def _table(contact: Any, times: Array) -> Array:
    """A ContactWrenches message, with one row for each of the ``times``."""
    return np.column_stack([np.interp(times, contact.times, column) for column in np.transpose(wrench_table(contact))])
