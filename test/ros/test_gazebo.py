"""The planner, the controller and Gazebo as three processes, driven through the service."""

import numpy as np
import pytest
from prioc_ros.msg import Plan, TaskStack
from support.ros_rig import (
    NAMES,
    PROBLEM,
    GazeboRig,
    as_trajectory,
    demo_tasks,
    joint_values,
    place,
    reach,
    seconds,
    span,
)

from prioc_ros.ros.running import LATCHED

pytest.importorskip("gz.sim8", reason="Gazebo's Python bindings are not installed")


@pytest.fixture(scope="module")
def gazebo():
    with GazeboRig() as rig:
        yield rig


def check_tracked(gazebo, response):
    assert response.success, response.message
    start, end = span(response.trajectory)
    gazebo.run_to(end + 0.2)
    times, positions = gazebo.history(start, end + 0.2)
    planned = as_trajectory(response.trajectory).sample(times - start).position
    for task, result in zip(PROBLEM.tasks, response.results, strict=True):
        stray = np.linalg.norm(place(task.frame, positions) - place(task.frame, planned), axis=1).max()
        error = np.linalg.norm(place(task.frame, positions[-1]) - task.position)
        print(f"{task.name}: promised {result.error * 1e3:.3f} mm, got {error * 1e3:.3f}, strayed {stray * 1e3:.3f}")
        assert stray < 1e-3
        assert error == pytest.approx(result.error, abs=1e-3)


def test_the_robot_is_held_before_any_request(gazebo):
    gazebo.run_to(0.5)
    assert gazebo.position == pytest.approx(PROBLEM.start_state.position, abs=1e-6)


def test_a_plan_without_execute_moves_nothing(gazebo):
    before = gazebo.position
    response = gazebo.plan(demo_tasks())
    assert response.success, response.message
    assert response.trajectory.points[0].positions == pytest.approx(before, abs=1e-4)
    assert list(response.trajectory.points[-1].velocities) == [0.0] * len(NAMES)
    gazebo.run_to(gazebo.time + 0.3)
    assert gazebo.position == pytest.approx(before, abs=1e-4)


def test_the_demo_ends_at_the_promised_errors_with_one_command_a_step(gazebo):
    response = gazebo.plan(demo_tasks(), execute=True)
    check_tracked(gazebo, response)
    assert [result.reached for result in response.results] == [True, False, False]
    assert "left_hand reached; right_hand missed by 10" in response.message
    start, end = span(response.trajectory)
    assert np.diff(gazebo.history(start, end)[0]) == pytest.approx(0.001, abs=1e-9)
    # The simulator reports the effort that it applied: every command was used, each for exactly one step.
    applied = [tuple(state.effort) for state in gazebo.states if start < seconds(state.header.stamp) <= end]
    sent = [tuple(command.data) for command in gazebo.commands]
    first = sent.index(applied[0])
    assert sent[first : first + len(applied)] == applied
    assert gazebo.diagnostic()[1]["levels"] == "3"


def test_a_late_subscriber_gets_the_last_plan_and_its_task_stack(gazebo):
    response = gazebo.plan([reach("l_wrist", [0.25, 0.3, 0.2])], execute=True)
    plans = gazebo.record(Plan, "prioc_planner/plan", LATCHED)
    stacks = gazebo.record(TaskStack, "prioc_controller/task_stack", LATCHED)
    gazebo.wait(lambda: plans and stacks)
    assert (plans[0].trajectory, plans[0].results, plans[0].executed) == (response.trajectory, response.results, True)
    assert plans[0].tasks == stacks[0].tasks == [reach("l_wrist", [0.25, 0.3, 0.2])]
    assert stacks[0].header.stamp == response.trajectory.header.stamp
    gazebo.run_to(span(response.trajectory)[1] + 0.1)
    assert place("l_wrist", gazebo.position) == pytest.approx([0.25, 0.3, 0.2], abs=1e-3)


def test_bad_requests_get_their_message_while_the_robot_holds(gazebo):
    before, hand = gazebo.position, reach("l_wrist", [0.2, 0.3, 0.2])
    for tasks, fields, message in [
        (
            [hand, reach("r_wirst", [0, 0, 0])],
            {},
            "tasks[1].frame: the robot has no frame 'r_wirst'. Did you mean 'r_wrist'?",
        ),
        ([], {}, "tasks: there are no tasks"),
        ([hand, hand], {}, "tasks[1].name: two tasks are named 'l_wrist'"),
        ([reach("l_wrist", [0, np.nan, 0])], {}, "tasks[0].position[1]: expected a finite number"),
        ([hand], {"duration": -1.0}, "duration: must be at least"),
        ([hand], {"start": joint_values(LElbow=0)}, "Did you mean 'LElbj'?"),
        ([hand], {"solver": "papre"}, "Did you mean 'paper'?"),
        ([reach("l_wrist", [2, 0, 0], required=True)], {}, "the required task 'l_wrist' is missed by"),
        ([hand], {"start": joint_values(WaistYaw=before[2] - 0.4)}, "starts far from the robot"),
    ]:
        response = gazebo.plan(tasks, execute=True, **fields)
        assert not response.success
        assert message in response.message
    gazebo.run_to(gazebo.time + 0.2)
    assert gazebo.position == pytest.approx(before, abs=1e-3)
    assert gazebo.plan([hand]).success


def test_a_plan_of_the_papers_solver_is_smoothed_and_tracked():
    with GazeboRig(solver="paper") as gazebo:
        response = gazebo.plan(demo_tasks(), execute=True)
        check_tracked(gazebo, response)
    assert response.results[0].error < 1.5e-3
    # The paper's method ends in another minimum than the default planner, whose second error is 107 mm.
    assert response.results[1].error > 0.11
