"""prioc_markers: shows the planner's last plan, and plans again when a target is dragged."""

import textwrap
import time
from importlib.util import find_spec
from typing import Any, NoReturn

import numpy as np
from visualization_msgs.msg import MarkerArray

import prioc_ros.msg as msg
from prioc_ros.errors import InputError
from prioc_ros.robot import Robot
from prioc_ros.ros.markers.gazebo_scene import GazeboScene
from prioc_ros.ros.markers.ghost import Ghost
from prioc_ros.ros.markers.obstacle_drawing import draw_obstacles
from prioc_ros.ros.markers.robot_clock import RobotClock
from prioc_ros.ros.markers.rviz_markers import marker_array
from prioc_ros.ros.markers.scene import Scene, anchor_of, base_of, reach_of
from prioc_ros.ros.markers.shown_plan import ShownPlan
from prioc_ros.ros.markers.steering import Steering
from prioc_ros.ros.markers.task_drawing import MISS_COLOR
from prioc_ros.ros.messages import problem_request
from prioc_ros.ros.parameters import declare
from prioc_ros.ros.running import LATCHED, ProcessNode, run_node
from prioc_ros.ros.site import Site, find_site
from prioc_ros.ros.waiting import wall_timer

_FRAME_TIME = 0.04
# Seconds for which the preview rests at the end of the motion, before it starts over.
_PREVIEW_REST = 1.5


class MarkerNode(ProcessNode):
    def __init__(self) -> None:
        super().__init__("prioc_markers")
        about = "The name of a running Gazebo world, in which to show the targets and obstacles too."
        world = declare(self, "gazebo_world", "", about, fixed=True)
        about = "Ask for a plan of the problem's tasks, without executing it, unless there is a plan already."
        self._preview_problem = declare(self, "preview_problem", False, about, fixed=True)
        about = "For a robot whose base moves: the frame in tf that its goals are given in, which is its odometry's."
        self._world_frame = declare(self, "world_frame", "odom", about, fixed=True)
        self._gazebo = GazeboScene(world, self.get_logger().warning) if world else None
        self._markers = self.create_publisher(MarkerArray, "~/markers", LATCHED)
        self._previews = self.create_publisher(MarkerArray, "~/preview", LATCHED)
        self._steering = Steering(self, self._on_failure)
        self._plan: ShownPlan | None = None
        self._ghost: Ghost | None = None
        self._first_request: Any = None
        self._handles: Any = None
        self._handles_due = False
        self._preview_marks: list[str] = []
        if find_spec("interactive_markers"):
            from prioc_ros.ros.markers.handles import Handles

            menu = {"Execute": self._steering.execute, "Stop": self._steering.stop}
            self._handles = Handles(self, self._steering.drag, menu)
        else:
            self.get_logger().warning("Targets cannot be dragged. Install the ROS package interactive_markers.")
        find_site(self, self._set_up)

    def _set_up(self, site: Site) -> None:
        self._site, self._anchor = site, anchor_of(site.robot)
        self._frame = self._world_frame if site.robot.base_joints else self._anchor
        self._robot_clock = RobotClock(self, site.robot.joint_names)
        scene = Scene(reach_of(site.robot), base=base_of(site.robot))
        draw_obstacles(scene, site.robot, site.obstacles_with())
        self._show(scene, site.robot)
        if self._preview_problem and site.problem is not None:
            self._first_request = problem_request(site)
            self._first_request.execute = False
        self.create_subscription(msg.Plan, "prioc_planner/plan", self._on_plan, LATCHED)
        wall_timer(self, _FRAME_TIME, self._advance)

    def _on_plan(self, message: Any) -> None:
        try:
            plan = ShownPlan(self._site, message)
        except InputError as error:
            self.get_logger().error(f"The plan cannot be shown: {error}. Give all nodes one model and one problem.")
            return
        self._plan, self._handles_due, self._first_request = plan, True, None
        self._show(plan.scene, plan.robot)
        self._ghost, self._preview_start, self._preview_time = None, time.monotonic(), -1.0
        if not plan.executed:
            self._ghost = Ghost(plan.robot, plan.scene)
        self._robot_clock.rest()
        self._previews.publish(marker_array(Scene(plan.scene.reach), self._frame))

    def _show(self, scene: Scene, robot: Robot) -> None:
        self._scene, self._origin = scene, np.linalg.inv(robot.frame(self._anchor).placement)
        self._markers.publish(marker_array(scene, self._frame, self._origin))
        self._gazebo_due = bool(scene.items)

    def _on_failure(self, message: str) -> None:
        """The last good plan stays, with the message over it, and the handles go back to it."""
        self.get_logger().warning(message)
        scene = Scene(self._scene.reach, list(self._scene.items))
        above = self._scene.base + np.array([0.0, 0.0, scene.reach])
        scene.label("failure", above, textwrap.fill(message, 50, max_lines=5), MISS_COLOR)
        self._markers.publish(marker_array(scene, self._frame, self._origin))
        self._handles_due = True

    def _advance(self) -> None:
        steering = self._steering
        robot_is_up = self.count_publishers("joint_states") > 0
        if self._gazebo is not None and self._gazebo_due and robot_is_up:
            self._gazebo_due = False
            # Gazebo's world is the site's cell, and a request may have a mount of its own.
            self._gazebo.show(self._scene, self._site.robot.frame(self._anchor).placement @ self._origin)
        if self._first_request is not None and steering.ready and robot_is_up:
            steering.send(self._first_request)
            self._first_request = None
        steering.advance()
        if self._plan is None:
            return
        if self._handles_due and not steering.busy:
            self._handles_due = False
            steering.adopt(self._plan)
            if self._handles is not None:
                self._handles.show(self._plan, self._frame, self._origin)
        if self._previews.get_subscription_count():
            self._animate(self._plan)

    def _animate(self, plan: ShownPlan) -> None:
        """The ghost and the obstacles that move. Once the plan runs, those follow the robot's clock."""
        moment = self._run_moment(plan) if plan.executed else self._preview_moment(plan.trajectory.duration)
        if moment != self._preview_time:
            self._preview_time = moment
            scene = self._ghost.at(plan.trajectory.sample(moment).position) if self._ghost else Scene(plan.scene.reach)
            scene.items += plan.moving_at(moment)
            if scene.items:
                # A marker that is not sent again would stay, as the force of a foot that has left.
                clear, self._preview_marks = self._preview_marks != (marks := [one.group for one in scene.items]), marks
                self._previews.publish(marker_array(scene, self._frame, self._origin, clear=clear))

    def _run_moment(self, plan: ShownPlan) -> float:
        if plan.last_move and self._preview_time < plan.last_move:
            moment = min(max(self._robot_clock.now() - plan.start_time, 0.0), plan.last_move)
            return plan.reached(self._preview_time, moment, self._robot_clock.posture(plan.robot.joint_names))
        self._robot_clock.rest()
        return plan.last_move

    def _preview_moment(self, duration: float) -> float:
        """It rests first, and during a drag, since the end is what a drag is about."""
        phase = (time.monotonic() - self._preview_start) % (_PREVIEW_REST + duration) - _PREVIEW_REST
        return duration if self._steering.busy or phase < 0 else phase


def main() -> NoReturn:
    run_node(MarkerNode)
