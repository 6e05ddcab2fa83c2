"""prioc_planner: a service that plans, and an action that plans and executes."""

import traceback
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from typing import Any, NoReturn

from rcl_interfaces.msg import SetParametersResult
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

import prioc_ros.action as action
import prioc_ros.msg as msg
import prioc_ros.srv as srv
from prioc_ros.errors import InputError, NoSafeMotionError, PriocError, under_key
from prioc_ros.planning import SOLVERS
from prioc_ros.problem import Plan
from prioc_ros.problem.budgets import Budgets
from prioc_ros.ros.base_messages import base_trajectory_message
from prioc_ros.ros.controller_link import ControllerLink
from prioc_ros.ros.execution import ANSWER_TIME, Execution, Link, Outcome
from prioc_ros.ros.following import Follower
from prioc_ros.ros.goals import Feedback, accompany
from prioc_ros.ros.grippers import grips_of
from prioc_ros.ros.messages import problem_request
from prioc_ros.ros.motions import Motions, Order
from prioc_ros.ros.parameters import choice, declare, declare_names
from prioc_ros.ros.requests import request_keys
from prioc_ros.ros.results import PlanTopic, event_times, result_message, result_messages, summary
from prioc_ros.ros.robot_watch import RobotWatch
from prioc_ros.ros.running import ProcessNode, run_node
from prioc_ros.ros.site import Site, find_site
from prioc_ros.ros.stances import wrench_messages
from prioc_ros.ros.surroundings import Surroundings
from prioc_ros.ros.trajectory_messages import trajectory_message
from prioc_ros.ros.waiting import Waiter, create_waiting_service

_AUTOSTART_TRIES, _REFUSED = 3, "the plan was refused"
# The seconds for which a plan is kept off its topic so that its reasons can come with it.
_AT_ONCE = 0.25
_SCENE_USES = "optional", "required", "ignored"


class PlannerNode(ProcessNode):
    def __init__(self) -> None:
        super().__init__("prioc_planner")
        declare(self, "solver", "default", "The solver for requests that name none.", choices=SOLVERS)
        declare(self, "start_delay", 0.05, "Seconds from sending a plan to its start.", (0.0, 10.0))
        declare(self, "replan_delay", 0.25, "Seconds allowed at first for a plan that joins a motion.", (0.01, 60.0))
        declare(self, "follow_horizon", 0.4, "The duration of each plan for moving targets.", (0.1, 60.0))
        declare(self, "rest_speed", 0.05, "Joints slower than this, in rad/s or m/s, count as at rest.", (0.0, 10.0))
        declare(self, "explain_budget", 2.0, "Seconds for finding why a request's tasks are missed.", (0.0, 3600.0))
        declare(self, "gripper_timeout", 10.0, "Seconds that an event waits for its gripper.", (0.001, 1e6))
        about = "Plan and execute the problem's tasks once the robot is up."
        self._autostart = declare(self, "autostart", False, about, fixed=True)
        about = "The joint_trajectory_controllers to send plans to. If empty: prioc_controller."
        self._controllers = declare_names(self, "trajectory_controllers", about)
        if self._controllers and not find_spec("control_msgs"):
            raise InputError("this needs the ROS package control_msgs. Install it", "trajectory_controllers")
        self._cloud_topics = declare_names(self, "cloud_topics", "Topics of PointCloud2 whose points are obstacles.")
        declare(self, "cloud_radius", 0.005, "The radius of each point of those clouds, in metres.", (0.0, 1.0))
        declare(self, "cloud_padding", 0.02, "Points this near the robot, in metres, are dropped.", (0.0, 1.0))
        declare(self, "cloud_timeout", 2.0, "Seconds after which a cloud is too old; 0 for never.", (0.0, 1e6))
        about = "MoveIt's planning scene is used if there is one (optional), waited for (required), or ignored."
        self._scene_use = declare(self, "planning_scene", "optional", about, choices=_SCENE_USES, fixed=True)
        if not find_spec("moveit_msgs"):
            if self._scene_use == "required":
                raise InputError("this needs the ROS package moveit_msgs. Install it", "planning_scene")
            self._scene_use = "ignored"
        self.add_on_set_parameters_callback(self._check_parameters)
        self._waiter = Waiter(self)
        self._site: Site | None = None
        self._first_request: Any = None
        find_site(self, self._set_up)
        create_waiting_service(self._waiter, srv.PlanTrajectory, "~/plan_trajectory", self._on_request)
        create_waiting_service(self._waiter, Trigger, "~/stop", self._on_stop)
        self._action = ActionServer(
            self,
            action.PlanAndExecute,
            "~/plan_and_execute",
            self._on_goal,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def turn(self) -> None:
        if self._first_request is not None:
            self._waiter.spawn(self._start_by_itself(self._first_request))
            self._first_request = None
        super().turn()

    def _set_up(self, site: Site) -> None:
        self._robot = RobotWatch(self, self._waiter, site.robot)
        self._around = Surroundings(self._waiter, site, self._robot, self._cloud_topics, self._scene_use)
        link: Link
        if self._controllers and site.robot.floats:
            raise InputError("they cannot balance a floating base. Use prioc_controller", "trajectory_controllers")
        if self._controllers:
            from prioc_ros.ros.trajectory_link import TrajectoryLink

            link = TrajectoryLink(self._waiter, self._controllers, site, self._robot)
        else:
            link = ControllerLink(self, self._waiter, "prioc_controller", self._robot.states)
        self._motions, self._link = Motions(self._waiter, site, self._robot, link, self._around), link
        self._plans = PlanTopic(self, site)
        self._follower = Follower(self, self._waiter, self._around, self._robot.states, self._motions, self._plans)
        if self._around.scenes is not None:
            from prioc_ros.ros.moveit.plan_service import PlanService

            PlanService(self._waiter, site, self._robot, self._around, self._motions)
        if self._autostart:
            self._first_request = problem_request(site)
        self._site = site

    def _check_parameters(self, parameters: Sequence[Parameter]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if parameter.name == "solver":
                    choice(parameter.value, "solver", SOLVERS)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    async def _start_by_itself(self, request: Any) -> None:
        await self._waiter.until(lambda: not self._robot.states.missing)
        while True:
            try:
                await self._link.connect()
                break
            except PriocError as error:
                self.get_logger().warning(f"autostart waits: {error}", throttle_duration_sec=10.0)
                await self._waiter.until(lambda: False, 1.0)
        # The controller may listen before it has had a state of its own.
        for _ in range(_AUTOSTART_TRIES):
            answer = await self._on_request(request, srv.PlanTrajectory.Response())
            if not answer.message.startswith(_REFUSED):
                break
            await self._waiter.until(lambda: False, 1.0)

    async def _on_request(self, request: Any, response: Any) -> Any:
        await self._answer(request, response)
        return response

    async def _on_stop(self, _: Any, response: Any) -> Any:
        if self._site is not None:
            self._follower.halt("the robot was stopped")
            await self._motions.stop()
        response.success = True
        return response

    async def _on_goal(self, handle: Any) -> Any:
        result = action.PlanAndExecute.Result()
        handle.publish_feedback(Feedback(phase=Feedback.PLANNING))
        await self._answer(handle.request, result, handle)
        (handle.succeed if result.success else handle.canceled if handle.is_cancel_requested else handle.abort)()
        return result

    async def _answer(self, request: Any, answer: Any, handle: Any = None) -> None:
        """Fill in the answer to a request, or to a goal with its ``handle``."""
        try:
            await self._serve(request, answer, handle)
        except PriocError as error:
            answer.success, answer.message = False, str(error)
        except Exception as error:  # whatever a request brings about, the node must live on
            self.get_logger().error(traceback.format_exc())
            answer.success, answer.message = False, f"internal error: {error!r}"
        if answer.success:
            self.get_logger().info(answer.message)
        else:
            self.get_logger().error(answer.message)

    async def _await_site(self) -> Site:
        await self._waiter.until(lambda: self._site, ANSWER_TIME)
        if self._site is None:
            raise InputError("no model has come on robot_description. Start robot_state_publisher, or set model")
        return self._site

    async def _serve(self, request: Any, answer: Any, handle: Any) -> None:
        site = await self._await_site()
        if (request.robot.group or site.robot.group) and not (request.start or request.named_start):
            # The joints outside a group are locked as measured.
            await self._robot.await_states()
        robot, group = self._around.robot_for(request.robot)
        await self._around.place_clouds(request.obstacles, robot)
        keys = request_keys(request)
        keys.pop("robot", None)
        if name := keys.pop("named_start", ""):
            with under_key("named_start"):
                keys["start"] = robot.semantics.state(name, group) | keys.get("start", {})
        execute = keys.pop("execute", handle is not None)
        solver = keys.pop("solver", self.get_parameter("solver").value)
        asked = keys.pop("time_budget", None), not keys.pop("no_explain", False), keys.pop("explain_budget", None)
        budgets = Budgets.asked_for(*asked, usual=self.get_parameter("explain_budget").value)
        order = Order(keys, robot, solver, lambda: handle is not None and handle.is_cancel_requested, budgets=budgets)
        order.keep_times = keys.pop("keep_times", False)
        order.grips = grips_of(request.events, self.get_parameter("gripper_timeout").value)
        if not execute:
            await self._describe(await self._motions.plan(order), order, request, answer)
            return
        stack = msg.TaskStack(tasks=request.tasks, robot=request.robot)
        stack.header.frame_id = robot.root_link
        self._follower.halt("a request took over")
        plan, execution = await self._motions.execute(order, stack)
        # A task of its own, so that a cancel is heard while the misses are still being explained.
        company = handle and self._waiter.spawn(accompany(handle, execution, self._motions, self._robot, self._waiter))
        try:
            await self._describe(plan, order, request, answer, execution)
        except Exception:
            await self._motions.stop(only=execution)
            raise
        if company and answer.success:
            await self._waiter.until(company.done)
            if execution.outcome != Outcome.SUCCEEDED:
                raise NoSafeMotionError(execution.message or "the stop was not confirmed")

    async def _describe(
        self, plan: Plan, order: Order, request: Any, answer: Any, execution: Execution | None = None
    ) -> None:
        """Fill in the answer and show it. If its reasons are slow to come, it is shown without them first."""
        start_time = 0.0 if execution is None else execution.start_time - execution.since
        whole = self._motions.whole(plan, order.robot)
        answer.trajectory = trajectory_message(whole, start_time)
        answer.base_trajectory = base_trajectory_message(order.robot, whole, start_time)
        answer.wrenches = wrench_messages(whole)
        request.contacts = request.contacts or self._motions.footing.messages(whole.contacts)
        answer.results = [result_message(result, explained=False) for result in plan.tasks]
        answer.event_times = event_times(plan)
        answer.success, answer.message = True, "; ".join([summary(answer.results), *plan.notices])
        if execution is not None and execution.outcome == Outcome.REFUSED:
            answer.success, answer.message = False, f"{_REFUSED}: {execution.message}"
        show = partial(self._plans.show, request, answer, execution is not None and answer.success, order.moved)
        seconds = order.budgets.left_to_explain(sum(order.solve_times))
        results = self._waiter.start(partial(result_messages, plan, seconds))
        if not await self._waiter.until(results.done, _AT_ONCE):
            show()
            await self._waiter.until(results.done)
        answer.results = results.result()
        show()


def main() -> NoReturn:
    run_node(PlannerNode)
