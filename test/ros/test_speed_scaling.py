"""Drivers that run a trajectory slower than the clock, or pause it."""

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from prioc_ros.msg import Task
from support.ros_rig import NAMES, START, joint_values

pytest.importorskip("control_msgs.action", reason="control_msgs is not installed")
from support.ros_driver import PassthroughServer, PositionRig

WAIST = NAMES.index("WaistYaw")
# In rad and rad/s. The waist turns at up to 0.9 rad/s, so the first is what it travels in two of the driver's steps.
NO_JUMP = 0.009, 0.05
# The driver's step in seconds where a jump is measured, and elsewhere.
FINE, COARSE = 0.005, 0.025


def turn(angle):
    goal = dict(zip(NAMES, START, strict=True), WaistYaw=angle)
    return [Task(name="turn", kind="joints", joints=joint_values(**goal))]


@pytest.fixture(scope="module")
def running():
    with PositionRig({"arm": NAMES}, start_delay=0.05) as rig:
        yield rig


def under_way(robot, speed, tells_time=True):
    """A motion that has lost time, and goes on at this speed. Returns its goal's handle and result."""
    (driver,) = robot.reset().parts
    driver.speed, driver.tells_time = speed or 0.7, tells_time
    handle, result, _ = robot.plan_and_execute(turn(1.2), duration=2.0)
    robot.wait(lambda: driver.handle)
    robot.period = COARSE
    robot.wait(lambda: driver.time > 0.7)
    driver.speed, robot.period = speed, FINE
    robot.run(0.25)
    return handle, result


def check_no_jump(driver):
    print(f"At {driver.speed:g} of the speed, jumps in rad and rad/s: {np.round(driver.jumps, 4).tolist()}")
    assert len(driver.jumps)
    assert (np.array(driver.jumps) <= NO_JUMP).all()


@pytest.mark.parametrize(("speed", "tells_time"), [(0.9, True), (0.5, True), (0.0, True), (0.5, False)])
def test_a_cancel_makes_no_jump(running, speed, tells_time):
    handle, result = under_way(running, speed, tells_time)
    running.cancel(handle)
    assert running.result(result).status == GoalStatus.STATUS_CANCELED
    (driver,) = running.parts
    running.wait(lambda: driver.handle is None)
    check_no_jump(driver)
    where, driver.speed = running.position, 1.0
    running.run(0.1)
    assert running.position == pytest.approx(where)
    assert where[WAIST] < 1.1


@pytest.mark.parametrize("speed", [0.9, 0.5, 0.0])
def test_a_new_plan_makes_no_jump(running, speed):
    _, first = under_way(running, speed)
    _, second, _ = running.plan_and_execute(turn(0.8))
    (driver,) = running.parts
    running.wait(lambda: len(driver.goals) == 2 or second.done())
    check_no_jump(driver)
    driver.speed, running.period = 1.0, COARSE
    assert running.result(first).result.message == "a newer trajectory took over"
    assert running.result(second).result.success
    assert running.position[WAIST] == pytest.approx(0.8, abs=1e-3)


def test_a_motion_that_is_half_a_minute_late_goes_on_and_its_progress_is_the_drivers(running):
    (driver,) = running.reset().parts
    running.period = COARSE
    _, result, feedback = running.plan_and_execute(turn(1.2), duration=2.0)
    running.wait(lambda: driver.handle and driver.time > 1.0)
    driver.speed = 0.0
    running.run(0.25)
    running.period = 0.2
    running.run(30.0)
    running.period, count = COARSE, len(feedback)
    running.wait(lambda: len(feedback) > count + 6 or result.done())
    assert feedback[-1].progress == pytest.approx(driver.time / 2.0, abs=0.01)
    assert feedback[-1].tracking_error < 0.01
    driver.speed = 1.0
    assert running.result(result).status == GoalStatus.STATUS_SUCCEEDED
    assert running.position[WAIST] == pytest.approx(1.2, abs=1e-3)


def test_a_passthrough_controller_gets_one_goal_at_a_time_and_brakes_by_itself():
    with PositionRig({"arm": NAMES}, PassthroughServer) as robot:
        (driver,) = robot.parts
        _, first = under_way(robot, 0.5)
        robot.period = COARSE
        handle, second, _ = robot.plan_and_execute(turn(0.0), duration=2.0)
        assert robot.result(first).status == GoalStatus.STATUS_SUCCEEDED
        robot.wait(lambda: len(driver.goals) == 2 or second.done())
        assert driver.goals[1].points[0].positions[WAIST] == pytest.approx(1.2, abs=1e-3)
        robot.cancel(handle)
        assert robot.result(second).status == GoalStatus.STATUS_CANCELED
        robot.wait(lambda: driver.endings == ["cancelled"])
        assert len(driver.goals) == 2
