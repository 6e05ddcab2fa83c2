"""Answering moveit_msgs/GetMotionPlan."""

import math
import time
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from moveit_msgs.msg import MoveItErrorCodes as Codes
from moveit_msgs.srv import GetMotionPlan
from sensor_msgs.msg import JointState

from prioc_ros import validation
from prioc_ros.errors import InputError, NoSafeMotionError, PriocError, under_key
from prioc_ros.problem import Limits, Plan
from prioc_ros.problem.budgets import Budgets
from prioc_ros.problem.settings import DEFAULT_MARGIN
from prioc_ros.robot import Robot
from prioc_ros.ros.frames import UnknownFrameError, patiently
from prioc_ros.ros.motions import Motions, Order
from prioc_ros.ros.moveit.constraints import Translation
from prioc_ros.ros.moveit.scene import Scene
from prioc_ros.ros.moveit.scene_source import SceneSource
from prioc_ros.ros.robot_watch import RobotWatch
from prioc_ros.ros.site import Site
from prioc_ros.ros.surroundings import Surroundings
from prioc_ros.ros.trajectory_messages import trajectory_message
from prioc_ros.ros.waiting import Waiter, create_waiting_service

Tasks = list[dict[str, Any]]
# By the field of the request, or the key of the problem, that an error names.
_CODES = {
    "group_name": Codes.INVALID_GROUP_NAME,
    "start": Codes.INVALID_ROBOT_STATE,
    "goal_constraints": Codes.INVALID_GOAL_CONSTRAINTS,
    "path_constraints": Codes.INVALID_GOAL_CONSTRAINTS,
    "trajectory_constraints": Codes.INVALID_GOAL_CONSTRAINTS,
    "tasks": Codes.INVALID_GOAL_CONSTRAINTS,
}


class PlanService:
    def __init__(self, waiter: Waiter, site: Site, watch: RobotWatch, around: Surroundings, motions: Motions) -> None:
        self._node, self._waiter, self._site, self._watch = waiter.node, waiter, site, watch
        self._around, self._motions = around, motions
        self._source: SceneSource = around.scenes
        create_waiting_service(waiter, GetMotionPlan, "~/plan_kinematic_path", self._on_request)

    async def _on_request(self, call: Any, response: Any) -> Any:
        request, answer = call.motion_plan_request, response.motion_plan_response
        began, answer.group_name = time.monotonic(), request.group_name
        with _reporting(answer.error_code, self._node):
            plan, robot = await self._plan(request)
            # joint_trajectory_controller refuses efforts unless it commands them.
            answer.trajectory.joint_trajectory = trajectory_message(plan.trajectory, efforts=False)
            answer.trajectory.joint_trajectory.header.frame_id = robot.semantics.world or robot.mounted_link
            start = {**dict(zip(robot.joint_names, plan.trajectory.positions[0], strict=True)), **robot.locked}
            answer.trajectory_start.joint_state = JointState(name=list(start), position=[*map(float, start.values())])
            answer.trajectory_start.attached_collision_objects = request.start_state.attached_collision_objects
            answer.trajectory_start.is_diff = True
        answer.planning_time = time.monotonic() - began
        return response

    async def _plan(self, request: Any) -> tuple[Plan, Robot]:
        """For the first of the goals that can be reached."""
        if request.trajectory_constraints.constraints:
            raise InputError("these cannot be planned for. Use a task with a path", "trajectory_constraints")
        if not request.goal_constraints:
            raise InputError("there are none", "goal_constraints")
        start = await self._start(request.start_state.joint_state, request.group_name)
        with under_key("group_name"):
            locks = self._around.groups.locks(request.group_name, lambda name: start.get(name, self._measured(name)))
        changes: dict[str, Any] = {"locked": locks} if locks else {}
        robot, scene = self._site.robot_with(changes), await self._source.current()
        scene = await self._source.changed(scene, request.start_state)
        goals, frames = await patiently(self._waiter, lambda: _goals(request, scene, robot))
        robot = self._site.robot_with(changes | {"frames": frames}) if frames else robot
        keys = self._start_keys(request.start_state.joint_state, start, robot)
        seconds = request.allowed_planning_time if 0 < request.allowed_planning_time < math.inf else None
        began, failures = time.monotonic(), []
        for index, tasks in enumerate(goals):
            share = seconds and max(seconds - (time.monotonic() - began), 0.0) / (len(goals) - index)
            budgets = Budgets(share, explain_budget=self._node.get_parameter("explain_budget").value)
            keys |= {"tasks": tasks, "limits": _limits(request, self._site, robot, tasks)}
            order = Order(keys, robot, "default", lambda: False, budgets=budgets, scene=scene)
            if index < len(goals) - 1:
                order.budgets = replace(budgets, explain=False)
            try:
                return await self._motions.plan(order), robot
            except NoSafeMotionError as error:
                failures.append(f"goal_constraints[{index}]: {error}" if len(goals) > 1 else str(error))
        raise NoSafeMotionError("; ".join(failures))

    async def _start(self, state: Any, group: str) -> Mapping[str, float]:
        """The given positions, once the group's other joints have been measured."""
        if len(state.position) != len(state.name):
            raise InputError(f"it has {len(state.name)} names and {len(state.position)} positions", "start_state")
        start = validation.named(dict(zip(state.name, state.position, strict=True)), "start_state", validation.number)
        robot = self._site.robot
        with under_key("group_name"):
            members = robot.semantics.joints_of(group) if group else robot.joint_names
        if any(name in members and name not in start for name in robot.joint_names):
            try:
                await self._watch.await_states()
            except NoSafeMotionError as error:
                raise InputError(f"it does not give every joint, and {error}", "start_state") from None
        return start

    def _start_keys(self, state: Any, start: Mapping[str, float], robot: Robot) -> dict[str, Any]:
        given = {name: start[name] for name in robot.joint_names if name in start}
        speeds = {name: speed for name, speed in zip(state.name, state.velocity, strict=False) if name in given}
        # A state that was read off a resting robot has its noise.
        is_moving = any(abs(speed) > self._node.get_parameter("rest_speed").value for speed in speeds.values())
        return ({"start": given} if given else {}) | ({"start_velocity": speeds} if is_moving else {})

    def _measured(self, name: str) -> float:
        return self._watch.states.position_of(name)


def _goals(request: Any, scene: Scene, robot: Robot) -> tuple[list[Tasks], dict[str, Any]]:
    """The tasks of each goal, below those of the path, and the frames that they need."""
    translation, goals = Translation(scene, robot), []
    with under_key("path_constraints"):
        on_path = translation.tasks(request.path_constraints, "path:", during=["start", "end"])
    for index, constraints in enumerate(request.goal_constraints):
        with under_key(f"goal_constraints[{index}]"):
            if not (tasks := translation.tasks(constraints, "goal:")):
                raise InputError("it asks for nothing")
        goals.append(on_path + tasks)
    return goals, translation.frames


def _limits(request: Any, site: Site, robot: Robot, tasks: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """What the request changes of the site's. As in MoveIt, a factor that is not between 0 and 1 means 1."""
    usual = validation.record(site.keys.get("limits", {}), "limits", Limits)
    columns = [site.robot.joint_index(name) for name in robot.joint_names]
    limits: dict[str, Any] = {}
    if 0 < request.max_velocity_scaling_factor < usual.velocity_scale:
        limits["velocity_scale"] = request.max_velocity_scaling_factor
    if 0 < (factor := request.max_acceleration_scaling_factor) < 1:
        tops = zip(robot.joint_names, site.limits.acceleration[columns].tolist(), strict=True)
        limits["joints"] = {name: {"acceleration": factor * top} for name, top in tops if math.isfinite(top)}
    if request.max_cartesian_speed > 0:
        if not (link := request.cartesian_speed_limited_link):
            raise InputError("name the link that max_cartesian_speed is for", "cartesian_speed_limited_link")
        if link not in usual.frames or request.max_cartesian_speed < usual.frames[link].speed:
            limits["frames"] = {link: {"speed": request.max_cartesian_speed}}
    # Named states, such as an open hand, often lie on a limit.
    goal = {name: value for task in tasks for name, value in task.get("joints", {}).items()}
    ends = np.array([goal.get(name, np.nan) for name in robot.joint_names])
    room = np.minimum(ends - site.limits.lower[columns], site.limits.upper[columns] - ends)
    if usual.position_margin is None and (room < DEFAULT_MARGIN).any():
        limits["position_margin"] = 0.0
    return limits


@contextmanager
def _reporting(code: Any, node: Any) -> Iterator[None]:
    code.source = node.get_name()
    try:
        yield
        code.val = Codes.SUCCESS
        return
    except PriocError as error:
        code.val, code.message = _code_of(error), str(error)
    except Exception as error:  # whatever a request brings about, the node must live on
        node.get_logger().error(traceback.format_exc())
        code.val, code.message = Codes.FAILURE, f"internal error: {error!r}"
    node.get_logger().error(code.message)


def _code_of(error: PriocError) -> int:
    if not isinstance(error, InputError):
        return int(Codes.PLANNING_FAILED)
    if isinstance(error, UnknownFrameError):
        return int(Codes.FRAME_TRANSFORM_FAILURE)
    if "starts in collision" in error.cause:
        return int(Codes.START_STATE_IN_COLLISION)
    return int(next((code for key, code in _CODES.items() if error.key.startswith(key)), Codes.FAILURE))
