"""The planner's service and action, with the controller and a robot that the test plays."""

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Vector3
from prioc_ros.action import PlanAndExecute
from prioc_ros.msg import Mount, Obstacle, Payload, RobotOptions, Shape, Task, ToolFrame
from std_srvs.srv import Trigger
from support.robots import planar_arm
from support.ros_plant import PlantRig, gravity, state_message
from support.ros_rig import DEMO, NAMES, ROBOT, START, as_trajectory, joint_values, place, point, reach, span

import prioc_ros
from prioc_ros.ros.execution import Execution
from prioc_ros.ros.robot_watch import RobotWatch
from prioc_ros.ros.waiting import Waiter

NEAR, FAR = [0.25, 0.3, 0.2], [0.1, 0.45, 0.45]


@pytest.fixture(scope="module")
def running():
    with PlantRig() as rig:
        rig.start("planner", problem=DEMO, use_sim_time=True)
        yield rig.connect()


@pytest.fixture
def plant(running):
    running.reset().run(0.1)
    return running


def test_the_action_moves_the_robot_and_reports_its_progress(plant):
    _, result, feedback = plant.plan_and_execute([reach("l_wrist", NEAR)])
    answer = plant.result(result)
    assert (answer.status, answer.result.success) == (GoalStatus.STATUS_SUCCEEDED, True), answer.result.message
    assert place("l_wrist", plant.position) == pytest.approx(NEAR, abs=1e-3)
    progress = [each.progress for each in feedback if each.phase == "moving"]
    assert progress == sorted(progress)
    assert progress[0] < progress[-1] <= 1
    assert max(each.tracking_error for each in feedback) < 0.02


def test_a_bad_goal_is_aborted_with_its_message(plant):
    answer = plant.result(plant.plan_and_execute([reach("l_wirst", NEAR)])[1])
    assert answer.status == GoalStatus.STATUS_ABORTED
    assert "Did you mean 'l_wrist'?" in answer.result.message


@pytest.mark.parametrize("by_service", [False, True])
def test_a_cancelled_plan_stops_smoothly_and_the_arms_stay_up(plant, by_service):
    handle, result, feedback = plant.plan_and_execute([reach("l_wrist", FAR)], duration=3.0)
    plant.wait(lambda: feedback and feedback[-1].progress > 0.25)
    began = plant.time
    if by_service:
        plant.call(Trigger, "prioc_planner/stop")
    else:
        plant.cancel(handle)
    answer = plant.result(result)
    assert answer.status == (GoalStatus.STATUS_ABORTED if by_service else GoalStatus.STATUS_CANCELED)
    assert (answer.result.success, answer.result.message) == (False, "the motion was stopped on request")
    where = plant.position
    plant.run(0.5)
    assert plant.position == pytest.approx(where, abs=5e-3)
    assert np.linalg.norm(place("l_wrist", where) - FAR) > 0.02
    _, _, velocities, _ = plant.since(began)
    assert np.abs(np.diff(velocities, axis=0)).max() / plant.period < 10.0


def test_a_new_plan_joins_a_running_one_with_no_jump(plant):
    _, first, feedback = plant.plan_and_execute([reach("l_wrist", FAR)], duration=4.0)
    plant.wait(lambda: feedback and feedback[-1].progress > 0.1)

    def slowly():
        plant.step()
        plant.pass_wall_time(0.02)

    # The planner gets its time however busy the computer is.
    plant.idle = slowly
    second = plant.plan([reach("l_wrist", NEAR)], duration=2.0, execute=True)
    plant.idle = plant.step
    assert second.success, second.message
    old = plant.result(first).result
    assert old.message == "a newer trajectory took over"
    joined, end = span(second.trajectory)
    before = as_trajectory(old.trajectory).sample(joined - span(old.trajectory)[0])
    assert np.abs(before.velocity).max() > 0.1
    assert np.array(as_trajectory(second.trajectory).sample(0.0)) == pytest.approx(np.array(before), abs=1e-6)
    plant.run_to(end + 0.1)
    times, _, velocities, commands = plant.since(joined - 0.1)
    assert np.abs(np.diff(velocities[times < joined + 0.1], axis=0)).max() < 0.05
    assert np.abs(np.diff(commands[times < joined + 0.1], axis=0)).max() < 0.5
    assert place("l_wrist", plant.position) == pytest.approx(NEAR, abs=1e-3)


def test_plans_that_keep_their_times_arrive_when_the_first_one_would(plant):
    tasks = [reach("l_wrist", [0.0, 0.0, 0.05], "lift", from_start=True, at=1.0), reach("l_wrist", FAR)]
    first = plant.plan(tasks, duration=6.0, execute=True)

    def slowly():
        plant.step()
        plant.pass_wall_time(0.02)

    for time, target in [(1.5, NEAR), (3.0, [0.25, 0.35, 0.25])]:
        plant.run_to(span(first.trajectory)[0] + time)
        plant.idle = slowly
        later = plant.plan([tasks[0], reach("l_wrist", target)], duration=0.0, execute=True, keep_times=True)
        plant.idle = plant.step
        assert later.message == "lift reached; l_wrist reached"
        assert span(later.trajectory) == pytest.approx(span(first.trajectory), abs=1e-3)
    plant.run_to(span(first.trajectory)[1] + 0.5)
    assert place("l_wrist", plant.position) == pytest.approx(target, abs=1e-3)
    late = plant.plan(tasks, duration=6.0, execute=True, keep_times=True)
    assert late.message == "no plan is running whose times could be kept"


def test_a_blocked_robot_aborts_the_action(plant):
    plant.blocked = True
    answer = plant.result(plant.plan_and_execute([reach("l_wrist", FAR)])[1])
    assert answer.status == GoalStatus.STATUS_ABORTED
    assert "The robot was blocked or pushed" in answer.result.message


def test_a_given_start_is_completed_by_the_measured_one(plant):
    response = plant.plan([reach("l_wrist", NEAR)], start=joint_values(LElbj=-1.0))
    assert response.success, response.message
    expected = dict(zip(NAMES, START, strict=True)) | {"LElbj": -1.0}
    assert response.trajectory.points[0].positions == pytest.approx(list(expected.values()), abs=1e-6)


def test_with_a_requests_mount_the_target_is_in_the_cell(plant):
    options = RobotOptions(mount=Mount(position=point([2, 1, 0.5]), rpy=[0.0, 0.0, np.pi / 2]))
    target = [2 - NEAR[1], 1 + NEAR[0], 0.5 + NEAR[2]]
    response = plant.plan([reach("l_wrist", target)], duration=1.0, execute=True, robot=options)
    assert response.success, response.message
    plant.run_to(span(response.trajectory)[1] + 0.2)
    assert place("l_wrist", plant.position) == pytest.approx(NEAR, abs=1e-3)


def test_a_requests_tool_payload_and_lock_reach_planner_and_controller(plant):
    options = RobotOptions(
        frames=[ToolFrame(name="tip", parent="l_wrist", position=point([0, 0, -0.1]))],
        payloads=[Payload(frame="l_wrist", mass=1.0)],
        locked=joint_values(WaistYaw=0.0),
    )
    loaded = prioc_ros.load_robot(
        "coman",
        frames={"tip": {"parent": "l_wrist", "position": [0, 0, -0.1]}},
        payloads=[{"frame": "l_wrist", "mass": 1}],
    )
    plant.statuses.clear()
    # The load comes into the hand just as the controller learns of it.
    plant.blocked = True
    response = plant.plan([reach("tip", NEAR)], duration=1.5, execute=True, robot=options)
    assert response.success, response.message
    assert response.trajectory.points[-1].effort[-1] != 0
    assert {each.positions[NAMES.index("WaistYaw")] for each in response.trajectory.points} == {0.0}
    plant.robot, plant.blocked = loaded, False
    plant.run_to(span(response.trajectory)[1] + 0.5)
    assert place("tip", plant.position, loaded) == pytest.approx(NEAR, abs=1e-3)
    # A gap clears the integral, so that only the model can account for the load.
    plant.time += 0.5
    assert plant.exchange() == pytest.approx(gravity(plant.position, loaded), abs=0.05)
    assert np.abs(gravity(plant.position, loaded) - gravity(plant.position, ROBOT)).max() > 1.0
    assert plant.plan([reach("l_wrist", NEAR)], execute=True).success


def test_autostart_runs_the_problem_and_the_motion_outlives_the_planner():
    with PlantRig() as plant:
        planner = plant.connect().start("planner", problem=DEMO, use_sim_time=True, autostart=True)
        plant.wait(lambda: plant.statuses)
        plant.run(0.3)
        planner.kill()
        assert plant.outcome().outcome == "succeeded"
        plant.run(0.5)
        assert place("l_wrist", plant.position) == pytest.approx([0.2, 0.598, 0.25], abs=1e-3)
        assert plant.diagnostic()[1]["levels"] == "3"


def test_with_no_robot_only_a_given_start_is_planned_from(rig):
    rig.start("planner", model="coman")
    assert rig.plan([reach("l_wrist", NEAR)], start=joint_values(LElbj=-1.0)).success
    response = rig.plan([reach("l_wrist", NEAR)])
    assert not response.success
    assert "joint_states has given no usable position of WaistLat" in response.message


@pytest.mark.parametrize("by_service", [False, True])
def test_a_request_that_waits_for_its_turn_is_dropped_without_taking_it(rig, by_service):
    rig.start("planner", model="coman")
    stopper = rig.client(Trigger, "prioc_planner/stop")
    rig.client(PlanAndExecute, "prioc_planner/plan_and_execute")
    # Fast DDS drops the response to a client that the server has yet to discover.
    rig.pass_wall_time(1.0)
    # With no robot, the first request waits for states and holds the second up.
    rig.plan_and_execute([reach("l_wrist", NEAR)])
    handle, result, _ = rig.plan_and_execute([reach("l_wrist", FAR)])
    rig.pass_wall_time(0.3)
    if by_service:
        stopper.call_async(Trigger.Request())
    else:
        handle.cancel_goal_async()
    assert rig.result(result).result.message == "the request was stopped while it was planned"


def test_a_continuous_joint_that_is_measured_wrapped_is_no_full_turn_from_its_plan(rig):
    arm = prioc_ros.robot_from_urdf(planar_arm(1, kind="continuous"))
    watch = RobotWatch(rig.node, Waiter(rig.node), arm)
    watch.states.update(state_message(2.0, arm.joint_names, [3.19 - 2 * np.pi]), 0.0)
    motion = prioc_ros.Trajectory(arm.joint_names, [0.0, 1.0], [[3.0], [3.2]], *np.zeros((3, 2, 1)))
    assert watch.distance_from(Execution(motion, 1.0), watch.states.time) == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("node", "parameters", "message"),
    [
        ("planner", {"problem": "no such.yaml"}, "no such.yaml: cannot be read"),
        ("planner", {"model": "coman", "autostart": True}, "autostart: this needs a problem file with tasks"),
        ("controller", {"model": "coman", "joints": ["LElbow"]}, "Did you mean 'LElbj'?"),
        ("controller", {"model": "coman", "state_timeout": 1}, "Write numbers with a decimal point"),
    ],
)
def test_a_bad_parameter_ends_the_node_with_one_message(rig, node, parameters, message):
    assert rig.start(node, **parameters).wait(60) == 2
    assert message in rig.log(node)
    assert "Traceback" not in rig.log(node)


def test_other_kinds_of_task_are_planned_and_tracked(plant):
    table = Shape(kind="plane", point=point([0, 0, 0.25]), normal=Vector3(z=1.0))
    tasks = [
        Task(name="waist", kind="joints", joints=joint_values(WaistYaw=0.2)),
        Task(name="upright", frame="gaze", kind="direction", axis=Vector3(z=1.0), direction=Vector3(z=1.0)),
        reach("l_wrist", [0.05, 0.0, 0.05], "lift", from_start=True, at=0.8),
        reach("l_wrist", [0.05, 0.0, 0.0], "lower", from_start=True, same_level=True),
        Task(name="above", frame="r_wrist", kind="outside", outside=table),
    ]
    response = plant.plan(tasks, duration=1.6, execute=True)
    assert response.success, response.message
    assert all(result.reached for result in response.results), response.message
    start, end = span(response.trajectory)
    plant.run_to(end + 0.1)
    times, positions, _, _ = plant.since(start)
    lifted = positions[np.argmin(np.abs(times - start - 0.8))]
    assert place("l_wrist", lifted) - place("l_wrist", START) == pytest.approx([0.05, 0, 0.05], abs=1.5e-3)
    assert place("l_wrist", plant.position) - place("l_wrist", START) == pytest.approx([0.05, 0, 0], abs=1e-3)
    assert plant.position[NAMES.index("WaistYaw")] == pytest.approx(0.2, abs=3e-3)
    assert ROBOT.kinematics(plant.position).placement(ROBOT.frame("gaze"))[0, 2, 2] > np.cos(5e-3)
    assert place("r_wrist", START)[2] < 0.249 < place("r_wrist", plant.position)[2]
    assert plant.diagnostic()[1]["levels"] == "4"


def test_a_missed_orientation_comes_with_its_angle(plant):
    response = plant.plan([Task(name="turn", frame="gaze", kind="orientation", rpy=[0.0, 0.0, 3.0])])
    (result,) = response.results
    assert (response.success, result.reached, result.error) == (True, False, 0.0)
    assert 0.5 < result.angle_error < 3.0
    assert response.message == f"turn missed by {result.angle_error:.3g} rad"


def test_an_obstacle_in_the_request_is_kept_clear_of(plant):
    goal = np.array([0.1, 0.45, 0.45])
    free = plant.plan([reach("l_wrist", goal)], duration=2.0)
    path = place("l_wrist", np.array([each.positions for each in free.trajectory.points]))
    ball = path[np.argmin(np.abs(np.linalg.norm(path - path[0], axis=1) - np.linalg.norm(path - goal, axis=1)))]
    obstacles = [Obstacle(name="ball", shape=Shape(kind="sphere", center=point(ball), radius=0.03))]
    response = plant.plan([reach("l_wrist", goal)], duration=2.0, obstacles=obstacles, execute=True)
    assert (response.success, response.message) == (True, "l_wrist reached")
    plant.run_to(span(response.trajectory)[1])
    _, positions, _, _ = plant.since(0.0)
    assert np.linalg.norm(place("l_wrist", positions) - ball, axis=1).min() > 0.03


@pytest.mark.parametrize(
    ("fields", "reason", "explained"),
    [
        ({"explain_budget": 100.0}, "blocked by l_wrist", True),
        ({"no_explain": True}, "", False),
        ({"explain_budget": 1e-9}, "the time for explanations ran out before a cause was found", False),
        ({"time_budget": 1e-9}, "the time for explanations ran out before a cause was found", False),
    ],
)
def test_a_request_bounds_its_explanations(plant, fields, reason, explained):
    response = plant.plan([reach("l_wrist", NEAR), reach("l_wrist", FAR, name="rival")], **fields)
    assert response.success, response.message
    rival = response.results[1]
    assert (rival.reached, rival.reason, rival.explained) == (False, reason, explained)
    assert response.trajectory.points
