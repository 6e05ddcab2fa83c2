"""Trajectories as other programs send them to the controller, on its topic and through its action."""

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from prioc_ros.msg import TaskStack
from rcl_interfaces.srv import DescribeParameters, ListParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger
from support.ros_plant import ELBOW, PlantRig, bend, gravity
from support.ros_rig import NAMES, START, reach
from trajectory_msgs.msg import JointTrajectory

from prioc_ros.control import Gains
from prioc_ros.ros.running import LATCHED
from prioc_ros.ros.trajectory_messages import stamp_at

ACTION = "prioc_controller/follow_joint_trajectory"
ON_ELBOW = np.eye(len(NAMES))[ELBOW]


@pytest.fixture
def follow():
    return pytest.importorskip("control_msgs.action", reason="control_msgs is not installed").FollowJointTrajectory


def test_with_no_plan_the_arms_are_held(plant):
    plant.run(0.5)
    assert plant.position == pytest.approx(START, abs=1e-9)
    assert plant.commands[-1].data == pytest.approx(gravity(START), abs=1e-9)


def test_positions_only_in_another_order_are_reordered_and_completed(plant):
    plant.send(bend(START, 0.4, 0.5, NAMES[::-1]))
    assert plant.outcome().outcome == "succeeded"
    assert plant.position == pytest.approx(START + 0.4 * ON_ELBOW, abs=3e-3)


def test_a_trajectory_of_one_group_leaves_the_other_joints_still(plant):
    plant.send(bend(START, 0.4, 0.5, NAMES[3:7]))
    assert plant.outcome().outcome == "succeeded"
    assert plant.position == pytest.approx(START + 0.4 * ON_ELBOW, abs=3e-3)


def falling_times():
    trajectory = bend(START, 0.3, 1.0)
    trajectory.points[0].time_from_start = Duration(sec=1)
    return trajectory


def ragged():
    trajectory = bend(START, 0.3, 1.0)
    trajectory.points[1].positions = [0.0]
    return trajectory


@pytest.mark.parametrize(
    ("trajectory", "message"),
    [
        (falling_times(), "the times must rise"),
        (bend(START + 0.3 * ON_ELBOW, 0.1, 1.0), "starts far from the robot: LElbj is 0.3 rad"),
        (bend(START, np.nan, 1.0), "must be finite"),
        (bend(START, 3.0, 5.0), "outside its limits"),
        (ragged(), "needs 11 numbers"),
    ],
)
def test_a_bad_trajectory_is_refused_and_the_robot_holds(plant, trajectory, message):
    verdict = plant.send(trajectory)
    assert verdict.outcome == "refused"
    assert message in verdict.message
    plant.run(0.1)
    assert plant.position == pytest.approx(START, abs=1e-9)


@pytest.mark.parametrize("stack_first", [True, False])
def test_a_task_stack_counts_only_for_the_trajectory_of_its_stamp(plant, stack_first):
    stacks = plant.node.create_publisher(TaskStack, "prioc_controller/task_stack", LATCHED)
    plant.wait(stacks.get_subscription_count)
    stack, trajectory = TaskStack(tasks=[reach("l_wrist", [0, 0, 0]), reach("gaze", [0, 0, 0])]), bend(START, 0.0, 0.1)
    stack.header.stamp = trajectory.header.stamp = stamp_at(plant.time)
    for send in [lambda: stacks.publish(stack), lambda: plant.send(trajectory)][:: 1 if stack_first else -1]:
        send()
        plant.pass_wall_time(0.1)
    assert plant.diagnostic()[1]["levels"] == "2"
    plant.send(bend(START, 0.0, 0.1))
    assert plant.diagnostic()[1]["levels"] == "0"
    plant.node.destroy_publisher(stacks)


def test_a_blocked_robot_is_held_where_it_is_and_never_catches_up(plant):
    plant.send(bend(START, 1.2, 1.5))
    plant.run(0.4)
    plant.blocked, where = True, plant.position
    status = plant.outcome()
    assert status.outcome == "aborted"
    assert "blocked or pushed: LElbj" in status.message
    plant.run(0.3)
    assert plant.commands[-1].data == pytest.approx(gravity(where), abs=1e-6)
    plant.blocked = False
    plant.run(1.0)
    assert plant.position == pytest.approx(where, abs=1e-4)


@pytest.mark.parametrize("by_service", [True, False])
def test_a_stop_is_smooth(plant, by_service):
    began = plant.time
    plant.send(bend(START, 1.2, 2.0))
    plant.run(0.5)
    if by_service:
        assert plant.call(Trigger, "prioc_controller/stop").success
    else:
        plant.trajectories.publish(JointTrajectory())
    assert plant.outcome().outcome == "cancelled"
    plant.run(0.2)
    _, _, velocities, _ = plant.since(began)
    assert plant.position[ELBOW] < START[ELBOW] + 1.1
    assert np.abs(plant.velocity).max() < 0.01
    assert np.abs(np.diff(velocities, axis=0)).max() / plant.period < 8.0


def test_gravity_is_left_out_for_a_robot_that_compensates_it(plant):
    plant.idle = plant.spin
    try:
        assert plant.set_parameter("prioc_controller", "robot_compensates_gravity", True).successful
        assert plant.exchange() == pytest.approx(0, abs=1e-9)
    finally:
        plant.set_parameter("prioc_controller", "robot_compensates_gravity", False)
        plant.idle = plant.step


def test_gains_change_while_running_and_bad_ones_are_refused(plant):
    def sag():
        plant.reset().motor = lambda command: command - 0.05 * ON_ELBOW
        plant.run(0.4)
        return START[ELBOW] - min(position[ELBOW] for _, position, _, _ in plant.track)

    assert plant.set_parameter("prioc_controller", "gains.posture_bandwidth", 8.0).successful
    assert plant.set_parameter("prioc_controller", "gains.least_stiffness", 0.0).successful
    soft = sag()
    assert plant.set_parameter("prioc_controller", "gains.posture_bandwidth", 16.0).successful
    assert sag() < 0.4 * soft
    plant.set_parameter("prioc_controller", "gains.least_stiffness", Gains.least_stiffness)
    for name, value, reason in [
        ("gains.task_bandwidths", [20.0, -1.0], "gains.task_bandwidths[1]: must be above 0"),
        ("gains.posture_bandwidth", -1.0, "out of range"),
        ("gains.posture_bandwidth", float("nan"), "out of range"),
        ("law", "papr", "Did you mean 'paper'?"),
    ]:
        result = plant.set_parameter("prioc_controller", name, value)
        assert not result.successful
        assert reason in result.reason
    assert plant.set_parameter("prioc_controller", "gains.posture_bandwidth", Gains().posture_bandwidth).successful


def test_every_parameter_has_a_description_and_every_number_a_range(plant):
    names = plant.call(ListParameters, "prioc_controller/list_parameters").result.names
    ours = [name for name in names if name not in ("use_sim_time", "start_type_description_service")]
    described = plant.call(DescribeParameters, "prioc_controller/describe_parameters", names=ours).descriptors
    assert len(described) > 15
    assert [each.name for each in described if not each.description] == []
    assert [each.name for each in described if each.type == 3 and not each.floating_point_range] == []


def test_the_action_follows_with_feedback(plant, follow):
    _, result, feedback = plant.send_goal(follow, ACTION, trajectory=bend(START, 0.4, 1.0))
    answer = plant.result(result)
    assert (answer.status, answer.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, 0)
    assert plant.position == pytest.approx(START + 0.4 * ON_ELBOW, abs=3e-3)
    assert feedback[-1].desired.positions[ELBOW] > feedback[0].desired.positions[ELBOW]
    assert np.abs([each.error.positions for each in feedback]).max() < 5e-3


def test_the_action_stops_on_cancel(plant, follow):
    handle, result, _ = plant.send_goal(follow, ACTION, trajectory=bend(START, 1.2, 10.0))
    plant.run(0.5)
    plant.cancel(handle)
    assert plant.result(result).status == GoalStatus.STATUS_CANCELED
    assert np.abs(plant.velocity).max() < 0.01
    assert plant.position[ELBOW] < START[ELBOW] + 1.0


def test_the_action_reports_refusals_and_tolerances_by_their_codes(plant, follow):
    from control_msgs.msg import JointTolerance

    def outcome(trajectory, **fields):
        answer = plant.result(plant.send_goal(follow, ACTION, trajectory=trajectory, **fields)[1])
        assert answer.status == GoalStatus.STATUS_ABORTED
        return answer.result.error_code, answer.result.error_string

    codes, tight = follow.Result, [JointTolerance(name="LElbj", position=0.01)]
    foreign = bend(START, 0.1, 1.0)
    foreign.joint_names[0] = "tail"
    assert outcome(foreign)[0] == codes.INVALID_JOINTS
    assert outcome(JointTrajectory(joint_names=NAMES))[0] == codes.INVALID_GOAL
    plant.blocked = True
    code, message = outcome(bend(START, 0.2, 2.0), path_tolerance=tight)
    assert code == codes.PATH_TOLERANCE_VIOLATED
    assert "the position of LElbj" in message
    code, message = outcome(bend(START, 0.04, 0.2), goal_tolerance=tight, goal_time_tolerance=Duration(nanosec=10**8))
    assert code == codes.GOAL_TOLERANCE_VIOLATED
    assert "its tolerance is 0.01" in message


def test_a_posture_that_is_held_short_of_the_goal_is_no_success(plant, follow):
    from control_msgs.msg import JointTolerance

    plant.blocked = True
    plant.statuses.clear()
    room = {"goal_tolerance": [JointTolerance(name="LElbj", position=0.01)], "goal_time_tolerance": Duration(sec=2)}
    _, result, _ = plant.send_goal(follow, ACTION, trajectory=bend(START, 0.04, 0.2), **room)
    plant.wait(lambda: plant.statuses and plant.statuses[-1].outcome == "succeeded")
    # After this gap the controller holds the posture that it sees, and so is on its own reference.
    plant.time += 0.5
    assert plant.result(result).result.error_code == follow.Result.GOAL_TOLERANCE_VIOLATED


def test_commands_follow_the_parameter_joints_and_end_on_the_weight_at_shutdown():
    with PlantRig(joints=NAMES[::-1]) as plant:
        plant.motor = lambda command: command[::-1]
        plant.connect().send(bend(START, 1.2, 3.0))
        plant.run(1.0)
        assert plant.velocity[ELBOW] > 0.3
        plant.processes["controller"].terminate()

        def step_while_answered():
            count = len(plant.commands)
            plant.publish()
            plant.wait(
                lambda: len(plant.commands) > count or plant.processes["controller"].poll() is not None, plant.spin
            )
            plant.advance(np.array(plant.commands[-1].data))

        plant.wait(lambda: plant.processes["controller"].poll() is not None, step_while_answered)
        assert plant.processes["controller"].returncode == 0
        assert np.abs(plant.velocity).max() < 0.02
        assert plant.commands[-1].data[::-1] == pytest.approx(gravity(plant.position), abs=0.01)


def test_the_order_of_the_commands_is_asked_of_the_effort_controller():
    with PlantRig() as plant:
        owner = plant.add_node("effort_controller")
        owner.declare_parameter("joints", [*NAMES, "finger"])
        plant.diagnostic("are not the model's: the robot has no moving joint 'finger'")
        plant.publish()
        plant.pass_wall_time(0.2)
        assert not plant.commands
        owner.set_parameters([Parameter("joints", value=NAMES[::-1])])
        assert plant.connect().exchange()[::-1] == pytest.approx(gravity(START))
