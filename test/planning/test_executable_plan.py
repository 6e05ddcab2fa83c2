"""Plans of the solvers that know no limits, made fit for a robot."""

from dataclasses import replace

import numpy as np
import pytest
from support import robots
from support.refusal import refusal

import prioc_ros
from prioc_ros import Limits, NoSafeMotionError, PositionTask, Problem
from prioc_ros.planning import PaperSolver, executable_plan
from prioc_ros.problem import check_trajectory
from prioc_ros.resources import resource_path
from prioc_ros.robot import Dynamics


def assert_executable(problem, plan):
    """By dense sampling, as well as by the check that the planner itself uses."""
    trajectory, limits = plan.trajectory, problem.joint_limits
    state = trajectory.sample(np.linspace(0, problem.duration, 2001))
    assert plan.executable
    assert check_trajectory(trajectory, problem) == ()
    assert ((limits.lower - 1e-9 <= state.position) & (state.position <= limits.upper + 1e-9)).all()
    assert (np.abs(state.velocity) <= limits.velocity).all()
    assert (np.abs(state.acceleration) <= limits.acceleration).all()
    assert (np.abs(Dynamics(problem.robot).efforts(*state)) <= limits.effort).all()
    assert not np.any([trajectory.velocities[-1], trajectory.accelerations[-1]])


def arm(*tasks, **options):
    robot = prioc_ros.robot_from_urdf(robots.planar_arm(3, axis=(0, 0, 1)))
    tasks = tasks or [PositionTask("tip", "tip", (0.1, 0.8, 0))]
    return Problem(robot, tasks, 1.0, {"joint2": 0.8, "joint3": 0.8}, step=0.05, **options)


@pytest.mark.parametrize("solver", ["paper", PaperSolver(second_order=False)], ids=["paper", "past a joint limit"])
def test_the_demo_keeps_task_one_and_reports_the_motion_that_is_sent(solver):
    demo = prioc_ros.load_problem(resource_path("config/demo.yaml"))
    plan = executable_plan(demo, solver)
    assert_executable(demo, plan)
    assert plan.tasks[0].error <= max(np.sqrt(2 * plan.history[-1].costs[0]), 1e-4) < 1.5e-3
    end = demo.robot.kinematics(plan.trajectory.positions[-1])
    for task, result in zip(demo.tasks, plan.tasks, strict=True):
        point = end.placement(demo.robot.frame(task.frame))[0, :3, 3]
        assert result.error == pytest.approx(np.linalg.norm(point - task.position))


@pytest.mark.parametrize("solver", ["paper", "weighted"])
@pytest.mark.parametrize(
    "limit", [{"upper": 1.0}, {"velocity": 0.3}, {"acceleration": 0.5}, {"jerk": 3.0}, {"effort": 1.5}], ids=str
)
def test_other_joints_make_up_for_one_that_is_limited(solver, limit):
    problem = arm(limits=Limits(joints={"joint2" if "upper" in limit else "joint1": limit}))
    broken = {violation.kind for violation in prioc_ros.plan(problem, solver).violations}
    assert f"{next(iter(limit)).replace('upper', 'position')}_limit" in broken
    plan = executable_plan(problem, solver)
    assert_executable(problem, plan)
    assert plan.tasks[0].error < 1.5e-3


def test_what_the_limits_forbid_is_a_miss_with_that_reason():
    robot = prioc_ros.robot_from_urdf(robots.planar_arm(1, kind="prismatic", axis=(1, 0, 0)))
    limits = Limits(position_margin=0, joints={"joint1": {"upper": 0.4}})
    problem = Problem(robot, [PositionTask("far", "link1", (1, 0, 0))], 1.0, limits=limits)
    (result,) = executable_plan(problem, "paper").tasks
    assert result.error == pytest.approx(0.6, abs=1e-4)
    assert "lost in keeping the limits" in result.reason


def test_a_moving_start_and_a_task_on_the_way_are_kept():
    tasks = [PositionTask("via", "tip", (1.0, 0.6, 0), at=0.52, required=True), PositionTask("end", "tip", (0.6, 1, 0))]
    problem = arm(*tasks, start_velocity={"joint1": -0.5}, start_acceleration={"joint2": 1.0})
    plan = executable_plan(problem, PaperSolver(second_order=False))
    assert_executable(problem, plan)
    assert plan.tasks[0].reached
    assert plan.tasks[1].error < 1.5e-3


def test_no_plan_is_returned_when_no_motion_is_safe():
    hanging = prioc_ros.robot_from_urdf(robots.planar_arm(2))
    problem = replace(arm(), robot=hanging, start={}, limits=Limits(joints={"joint1": {"effort": 1.0}}))
    with pytest.raises(NoSafeMotionError, match="even after smoothing, joint1 breaks its effort limit"):
        executable_plan(problem, "paper")


def test_an_unpowered_joint_is_refused():
    assert "needs a motor at every joint" in refusal(executable_plan, arm(), PaperSolver(unpowered=["joint2"]))


def test_the_default_planners_plan_passes_unchanged():
    assert (executable_plan(arm()).trajectory.positions == prioc_ros.plan(arm()).trajectory.positions).all()
