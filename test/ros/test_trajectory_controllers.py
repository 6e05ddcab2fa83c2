"""Plans for robots that take positions: one FollowJointTrajectory server for each part of the robot."""

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from prioc_ros.msg import RobotOptions
from support.ros_rig import NAMES, START, as_trajectory, joint_values, place, reach, span

pytest.importorskip("control_msgs.action", reason="control_msgs is not installed")
from support.ros_driver import PositionRig

PARTS = {"left": NAMES[6::-1], "right": [*NAMES[7:], "finger"]}
TASKS = [reach("l_wrist", [0.1, 0.45, 0.45]), reach("r_wrist", [0.25, -0.3, 0.2])]


@pytest.fixture(scope="module")
def running():
    with PositionRig(PARTS) as rig:
        yield rig


@pytest.fixture
def robot(running):
    return running.reset()


def test_the_plan_is_split_with_one_stamp_and_accepted(robot):
    answer = robot.result(robot.plan_and_execute(TASKS)[1])
    assert answer.status == GoalStatus.STATUS_SUCCEEDED, answer.result.message
    (left,), (right,) = (part.goals for part in robot.parts)
    assert left.header.stamp == right.header.stamp == answer.result.trajectory.header.stamp
    assert place("l_wrist", robot.position) == pytest.approx([0.1, 0.45, 0.45], abs=2e-4)
    assert robot.joints["finger"] == 0.3


def test_if_one_rejects_the_other_is_cancelled(robot):
    robot.parts[1].fault = "reject"
    response = robot.plan(TASKS, execute=True)
    assert not response.success
    assert "right rejected the trajectory" in response.message
    robot.wait(lambda: robot.parts[0].endings == ["cancelled"])


def test_if_one_gives_up_the_other_is_cancelled(robot):
    _, result, feedback = robot.plan_and_execute(TASKS, duration=3.0)
    robot.wait(lambda: feedback and feedback[-1].progress > 0.05)
    robot.parts[0].fault = "abort"
    answer = robot.result(result)
    assert (answer.status, answer.result.message) == (GoalStatus.STATUS_ABORTED, "left gave up: path tolerance")
    robot.wait(lambda: robot.parts[1].endings == ["cancelled"])


def check_continues(old, new):
    """The new goal replaces the old one at once, so it must begin as the old one would have gone on."""
    start = span(new)[0]
    before, after = as_trajectory(old).sample(start + 0.03 - span(old)[0]), as_trajectory(new).sample(0.03)
    assert np.abs(before.velocity).max() > 0.05
    assert np.array(after[:2]) == pytest.approx(np.array(before[:2]), abs=1e-3)


def test_if_one_driver_is_slowed_all_stop(robot):
    _, result, feedback = robot.plan_and_execute(TASKS, duration=3.0)
    robot.wait(lambda: feedback and feedback[-1].progress > 0.2)
    robot.parts[1].speed = 0.2
    answer = robot.result(result)
    assert answer.status == GoalStatus.STATUS_ABORTED
    assert "right has fallen" in answer.result.message
    assert np.linalg.norm(place("l_wrist", robot.position) - [0.1, 0.45, 0.45]) > 0.02


def test_a_cancelled_plan_is_braked_along_its_path(robot):
    handle, result, feedback = robot.plan_and_execute(TASKS, duration=3.0)
    robot.wait(lambda: feedback and feedback[-1].progress > 0.2)
    robot.cancel(handle)
    assert robot.result(result).status == GoalStatus.STATUS_CANCELED
    plan, stop = robot.parts[0].goals
    check_continues(plan, stop)
    assert span(stop)[1] < span(plan)[1] - 1.0


def test_a_new_plan_carries_the_rest_of_the_running_one(robot):
    _, first, feedback = robot.plan_and_execute(TASKS, duration=3.0)
    robot.wait(lambda: feedback and feedback[-1].progress > 0.15)
    robot.period = 0.001
    _, second, feedback = robot.plan_and_execute([reach("l_wrist", [0.25, 0.3, 0.2])])
    assert robot.result(first).result.message == "a newer trajectory took over"
    robot.period = 0.005
    assert robot.result(second).result.success
    check_continues(*robot.parts[0].goals)
    assert place("l_wrist", robot.position) == pytest.approx([0.25, 0.3, 0.2], abs=2e-4)


@pytest.mark.parametrize(
    "fields",
    [{"start": joint_values(WaistYaw=0.4)}, {"robot": RobotOptions(locked=joint_values(WaistYaw=0.4))}],
    ids=["start", "lock"],
)
def test_a_plan_that_starts_far_from_the_robot_is_not_sent(robot, fields):
    response = robot.plan(TASKS[:1], execute=True, **fields)
    assert not response.success
    assert "starts far from the robot: WaistYaw is 0.4 rad" in response.message
    assert not any(part.goals for part in robot.parts)


def test_a_robot_that_reports_no_speeds_is_seen_to_move(robot):
    def sway():
        robot.joints["WaistYaw"] = 0.3 * (robot.time % 1)
        robot.step()

    until, robot.idle = robot.time + 0.3, sway
    try:
        robot.wait(lambda: robot.time > until)
        response = robot.plan(TASKS, execute=True)
    finally:
        robot.idle = robot.step
    assert "the robot is moving, and not by this planner: WaistYaw" in response.message


def test_a_plan_joins_one_that_has_yet_to_start(robot):
    def send(tasks):
        response = robot.plan(tasks, duration=1.5, execute=True)
        assert response.success, response.message
        return response.trajectory

    rested = robot.time + 0.3
    robot.wait(lambda: robot.time > rested)
    robot.period = 0.0
    try:
        _, second, third = map(send, (TASKS, TASKS[::-1], TASKS))
    finally:
        robot.period = 0.005
    expected = as_trajectory(second).sample(span(third)[0] - span(second)[0]).position
    assert np.abs(expected - START).max() > 0.02
    assert third.points[0].positions == pytest.approx(expected, abs=1e-3)
    robot.wait(lambda: robot.time > span(third)[1] + 0.1)
