"""Starts as arrays, and limits for all joints at once."""

import numpy as np
import pytest
from support import judge
from support.refusal import refusal
from support.robots import planar_arm

import prioc_ros
from prioc_ros import Limits, PostureTask, Problem, load_problem, robot_from_urdf, save_problem
from prioc_ros.problem import problem_from_mapping

ARM = robot_from_urdf(planar_arm(3))
SWING = PostureTask("swing", {"joint1": 2.0, "joint2": -2.0, "joint3": 2.0})


@pytest.mark.parametrize("kind", [np.array, list, tuple])
@pytest.mark.parametrize("key", ["start", "start_velocity", "start_acceleration"])
def test_a_start_may_be_an_array_in_the_robots_order(key, kind):
    by_name = {"joint1": 0.1, "joint2": -0.2, "joint3": 0.3}
    assert Problem(ARM, [SWING], **{key: kind([0.1, -0.2, 0.3])}) == Problem(ARM, [SWING], **{key: by_name})


@pytest.mark.exact_start
def test_a_start_that_came_as_an_array_is_saved_by_name(tmp_path):
    robot = prioc_ros.load_robot("coman")
    start = 0.3 * robot.limits.lower + 0.7 * robot.limits.upper
    problem = Problem(robot, [PostureTask("elbow", {"LElbj": -1})], start=start, self_collision=False)
    save_problem(problem, tmp_path / "problem.yaml")
    np.testing.assert_array_equal(load_problem(tmp_path / "problem.yaml").start_state.position, start)


def test_an_array_that_is_no_start_is_refused():
    assert refusal(Problem, ARM, [SWING], start=np.zeros(2)) == "start: expected a list of 3 numbers, got [0.0, 0.0]"
    assert refusal(Problem, ARM, [SWING], start=[0, np.nan, 0]) == "start[1]: expected a finite number, got nan"
    assert refusal(Problem, ARM, [SWING], start=[0, 4, 0]).startswith("start.joint2: 4 is 1 rad outside")


def test_a_file_has_to_name_its_joints():
    message = refusal(problem_from_mapping, {"tasks": [SWING], "start": [0, 0, 0]}, ARM)
    assert message == "start: expected 'name: value' pairs, got [0, 0, 0]"


def test_common_limits_go_to_the_joints_that_have_none_of_their_own():
    robot = robot_from_urdf(planar_arm(3).replace('effort="100"', 'effort="100" acceleration="9"', 1))
    limits = Limits(acceleration=4, jerk=30, joints={"joint2": {"acceleration": 7, "jerk": 20}})
    kept = Problem(robot, [SWING], limits=limits).joint_limits
    assert (kept.acceleration.tolist(), kept.jerk.tolist()) == ([9, 7, 4], [30, 20, 30])


@pytest.mark.parametrize(("key", "order", "limit"), [("acceleration", 2, 4.0), ("jerk", 3, 30.0)])
def test_a_plan_that_lacks_time_rides_a_common_limit_with_every_joint(key, order, limit):
    plan = prioc_ros.plan(problem_from_mapping({"tasks": [SWING], "duration": 1, "limits": {key: limit}}, ARM))
    peaks = np.abs(judge.quintics(plan.trajectory)(np.linspace(0, 1, 1001), order)).max(axis=0)
    assert (peaks <= limit * (1 + 1e-6)).all()
    assert (peaks > 0.98 * limit).all()


@pytest.mark.parametrize("key", ["acceleration", "jerk"])
def test_a_common_limit_must_be_positive(key):
    assert refusal(Problem, ARM, [SWING], limits={key: 0}) == f"limits.{key}: must be at least 1e-06, got 0"
