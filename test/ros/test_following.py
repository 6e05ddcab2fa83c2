"""The topic of moving targets, with the planner, the controller and Gazebo as three processes."""

from itertools import pairwise

import numpy as np
import pytest
from prioc_ros.msg import Plan, TaskStack
from std_srvs.srv import Trigger
from support.manual_commands import manual_commands
from support.ros_rig import ROBOT, GazeboRig, as_trajectory, place, reach, seconds, span
from trajectory_msgs.msg import JointTrajectory

from prioc_ros.ros.follow_demo import circle, measure, targets
from prioc_ros.ros.running import LATCHED

pytest.importorskip("gz.sim8", reason="Gazebo's Python bindings are not installed")

IGNORED = "Targets are ignored until they have paused for 1 s"


@pytest.fixture(scope="module")
def gazebo():
    # The world goes on while the planner works. It is slowed, so that the figures do not depend on the machine.
    with GazeboRig(pace=0.3) as rig:
        rig.sent = rig.record(JointTrajectory, "prioc_controller/joint_trajectory")
        rig.targets = rig.node.create_publisher(TaskStack, "prioc_planner/targets", 1)
        rig.wait(rig.targets.get_subscription_count)
        yield rig


def stream(gazebo, message_at, duration):
    end = gazebo.time + duration
    while gazebo.time < end:
        gazebo.targets.publish(message_at(gazebo.time))
        gazebo.run_to(gazebo.time + 0.01)


def hand_at(position, **fields):
    return TaskStack(tasks=[reach("l_wrist", position, **fields)])


def test_the_left_hand_follows_a_circling_target_while_the_right_gives_way(gazebo):
    # The measured second passes the circle's far side, where the two hands conflict.
    shift = 2.0 - gazebo.time
    stream(gazebo, lambda time: targets(time + shift), 1.8)
    first, before = gazebo.time, len(gazebo.sent)
    stream(gazebo, lambda time: targets(time + shift), 1.0)
    figures = measure(ROBOT, gazebo.states, first, first + 1.0, lambda times: circle(times + shift))
    sent = gazebo.sent[before:]
    print(figures, len(sent), "plans")
    assert len(sent) >= 3
    assert figures.lag < 0.7
    assert figures.off_path < 0.015
    assert figures.right_miss[1] > 0.03
    for old, new in pairwise(sent):
        moment = seconds(new.header.stamp) - seconds(old.header.stamp)
        joined = np.array(as_trajectory(old).sample(moment - 1e-8)) - as_trajectory(new).sample(0.0)
        assert np.abs(joined).max() < 0.05
        assert np.abs(joined[0]).max() < 1e-3


def test_a_last_target_that_is_too_far_for_one_horizon_is_reached_all_the_same(gazebo):
    shown = gazebo.record(Plan, "prioc_planner/plan", LATCHED)
    stream(gazebo, lambda _: hand_at(circle(0.0)), 0.1)
    gazebo.targets.publish(far := hand_at([0.2, 0.05, 0.05]))
    gazebo.wait(lambda: shown and shown[-1].tasks == far.tasks and shown[-1].results[0].reached)
    gazebo.run_to(span(shown[-1].trajectory)[1] + 0.05)
    assert place("l_wrist", gazebo.position) == pytest.approx([0.2, 0.05, 0.05], abs=1e-3)


@pytest.mark.parametrize(("node", "position"), [("planner", [0.25, 0.3, 0.2]), ("controller", [0.25, 0.2, 0.1])])
def test_a_stop_holds_against_the_stream_until_that_has_paused(gazebo, node, position):
    goal, warned = hand_at(position), gazebo.log("planner").count(IGNORED)
    stopper = gazebo.client(Trigger, f"prioc_{node}/stop")
    before, deadline = len(gazebo.sent), gazebo.time + 2.0
    while len(gazebo.sent) == before:
        assert gazebo.time < deadline
        stream(gazebo, lambda _: goal, 0.01)
    stream(gazebo, lambda _: goal, 0.02)
    stopper.call_async(Trigger.Request())
    deadline = gazebo.time + 1.0
    while gazebo.log("planner").count(IGNORED) == warned:
        assert gazebo.time < deadline
        stream(gazebo, lambda _: goal, 0.01)
    stream(gazebo, lambda _: goal, 0.1)
    count = len(gazebo.sent)
    stream(gazebo, lambda _: goal, 0.3)
    assert len(gazebo.sent) == count
    assert np.linalg.norm(place("l_wrist", gazebo.position) - position) > 0.005
    gazebo.run_to(gazebo.time + 1.1)
    gazebo.targets.publish(goal)
    gazebo.wait(lambda: len(gazebo.sent) > count)
    gazebo.run_to(span(gazebo.sent[-1])[1] + 0.05)
    assert place("l_wrist", gazebo.position) == pytest.approx(position, abs=1e-3)


def test_bad_targets_are_named_and_move_nothing(gazebo):
    elsewhere = hand_at([0.2, 0.3, 0.2])
    elsewhere.header.frame_id = "camera"
    count = len(gazebo.sent)
    for stack, message in [
        (TaskStack(tasks=[reach("l_wirst", [0, 0, 0])]), "tasks[0].frame: the robot has no frame 'l_wirst'"),
        (hand_at([0, 0, 0.1], from_start=True), "tasks[0].from_start: this counts from the start of a plan"),
        (elsewhere, "header.frame_id: targets are in the frame 'world', not 'camera'"),
    ]:
        gazebo.targets.publish(stack)
        gazebo.wait(lambda message=message: f"The targets are not followed: {message}" in gazebo.log("planner"))
    assert len(gazebo.sent) == count


def test_the_manuals_targets_are_followed(gazebo):
    stack = dict(manual_commands())["/prioc_planner/targets"]

    def distance():
        goals = {task.frame: [task.position.x, task.position.y, task.position.z] for task in stack.tasks}
        return max(np.linalg.norm(place(frame, gazebo.position) - goal) for frame, goal in goals.items())

    def publish_at_30_hz():
        gazebo.targets.publish(stack)
        gazebo.run_to(gazebo.time + 1 / 30)

    assert distance() > 0.1
    gazebo.wait(lambda: distance() < 1e-3, publish_at_30_hz)
