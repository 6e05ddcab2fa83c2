"""Jobs through the planner node: their events, their grippers, and what they leave behind."""

import numpy as np
import pytest
import yaml
from action_msgs.msg import GoalStatus
from prioc_ros.action import PlanAndExecute
from prioc_ros.msg import Event, GripperGoal, Objects, RobotOptions, Task, ToolFrame
from std_srvs.srv import Trigger
from support.robots import spatial_arm
from support.ros_rig import GazeboRig, as_trajectory, joint_values, place, span
from support.scenes import collision, with_shapes

import prioc_ros
from prioc_ros.robot import Dynamics
from prioc_ros.ros.messages import event_message, obstacle_message, task_message
from prioc_ros.ros.running import LATCHED

pytest.importorskip("control_msgs.action", reason="control_msgs is not installed")
from support.ros_driver import PositionRig
from support.ros_gripper import Gripper

ARM = with_shapes(spatial_arm(), {"link5": collision('<sphere radius="0.03"/>')})
ROBOT = prioc_ros.robot_from_urdf(ARM)
START = dict(zip(ROBOT.joint_names, [0.0, 0.3, 1.0, 0.0, 0.8, 0.0], strict=True))
PICK, PUT, MASS = [0.6, 0.05, 0.42], [0.6, -0.05, 0.42], 2.0
CELL = {
    "robot": {"model": "arm.urdf"},
    "start": START,
    "limits": {"acceleration": 20},
    "obstacles": [{"name": "can", "box": {"center": PICK, "size": [0.04] * 3}, "mass": MASS}],
}
JOB = yaml.safe_load(f"""
events:
  - {{name: above}}
  - {{name: grasp, wait: 0.1, attach: {{object: can, to: tip}}}}
  - {{name: place, detach: can}}
tasks:
  - {{name: take, frame: tip, at: grasp, any_of: [{{position: [0, 0, 3]}}, {{position: {PICK}}}]}}
  - {{name: put, frame: can, position: {PUT}, at: place}}
  - {{name: near, frame: tip, relative_to: can, position: [0, 0, 0.03], at: above}}
""")
STAY = [Task(name="stay", kind="joints", joints=joint_values(joint1=0.0), from_start=True)]


def write_cell(folder):
    (folder / "arm.urdf").write_text(ARM)
    (folder / "cell.yaml").write_text(yaml.safe_dump(CELL))
    return str(folder / "cell.yaml")


def job(gripper=None, at=("grasp", "place"), **options):
    events = [event_message(event) for event in JOB["events"]]
    for position, event in enumerate(events):
        if gripper and event.name in at:
            event.gripper = GripperGoal(action=gripper.action, position=position / 100, max_effort=5.0, **options)
    return {"tasks": [task_message(task) for task in JOB["tasks"]], "events": events, "duration": 0.0}


def names_in(feedback):
    return list(dict.fromkeys(one.event for one in feedback if one.event))


def center_of(obstacle):
    return [obstacle.shape.center.x, obstacle.shape.center.y, obstacle.shape.center.z]


def tip_of(rig):
    return place("tip", np.array(list(rig.joints.values())), ROBOT)


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    problem = write_cell(tmp_path_factory.mktemp("cell"))
    with PositionRig({"arm": list(START)}, problem=problem, start_delay=0.05) as rig:
        rig.gripper, rig.objects = Gripper(rig), rig.record(Objects, "prioc_planner/objects", LATCHED)
        yield rig


@pytest.fixture
def cell(started):
    started.reset(dict(START)).period = 0.02
    started.call(Trigger, "prioc_planner/forget_objects")
    started.gripper.reset()
    return started


def test_a_plan_has_its_choice_and_the_times_of_its_events(cell):
    answer = cell.plan(**job())
    assert answer.success, answer.message
    assert [(result.reached, result.choice) for result in answer.results] == [(True, 1), (True, -1), (True, -1)]
    times, motion = {one.name: one.time for one in answer.event_times}, as_trajectory(answer.trajectory)
    assert list(times) == ["above", "grasp", "place"]
    assert place("tip", motion.sample(times["grasp"]).position, ROBOT) == pytest.approx(PICK, abs=2e-4)
    assert times["place"] == pytest.approx(motion.duration)


def test_the_robot_waits_for_its_gripper_and_later_plans_find_the_object_where_it_was_left(cell):
    _, result, feedback = cell.plan_and_execute(**job(cell.gripper))
    cell.wait(lambda: cell.gripper.commands and feedback[-1].phase == PlanAndExecute.Feedback.WAITING)
    cell.run(0.4)
    assert (names_in(feedback), tip_of(cell)) == (["above", "grasp"], pytest.approx(PICK, abs=2e-4))
    assert not cell.objects[-1].obstacles[0].held_by
    assert "a job is running" in cell.plan(STAY, execute=True).message
    cell.gripper.answer = "succeed"
    assert cell.result(result).result.success
    assert (names_in(feedback), cell.gripper.commands) == (["above", "grasp", "place"], [(0.01, 5), (0.02, 5)])
    assert [one.progress for one in feedback] == sorted(one.progress for one in feedback)
    assert [message.obstacles[0].held_by for message in cell.objects[-3:]] == ["", "tip", ""]
    assert center_of(cell.objects[-1].obstacles[0]) == pytest.approx(PUT, abs=2e-4)
    answer = cell.plan([Task(name="touch", frame="tip", relative_to="can")])
    assert place("tip", np.array(answer.trajectory.points[-1].positions), ROBOT) == pytest.approx(PUT, abs=4e-4)


@pytest.mark.parametrize(
    ("answer", "words"),
    [("stall", "stalled at 0.02"), ("reject", "rejected its goal"), ("", "took more than 0.2 s")],
)
def test_a_gripper_that_fails_ends_the_job_where_it_is(cell, answer, words):
    _, result, _ = cell.plan_and_execute(**job(cell.gripper.reset(answer), timeout=5.0 if answer else 0.2))
    ending = cell.result(result)
    assert ending.status == GoalStatus.STATUS_ABORTED
    assert ending.result.message.startswith(f"at 'grasp', hand/gripper_cmd {words}")
    assert (len(cell.parts[0].goals), cell.gripper.cancels) == (1, 0 if answer else 1)
    assert not cell.objects[-1].obstacles[0].held_by


def test_a_cancel_reaches_the_gripper_and_what_is_held_stays_held(cell):
    request = job(cell.gripper, at=["place"])
    request["events"][1].attach.to = "claw"
    claw = ToolFrame(name="claw", parent="tip", rpy=[1.0, 0.0, 0.0])
    handle, result, _ = cell.plan_and_execute(**request, robot=RobotOptions(frames=[claw]))
    cell.wait(lambda: cell.gripper.commands)
    handle.cancel_goal_async()
    assert (cell.result(result).status, cell.gripper.cancels) == (GoalStatus.STATUS_CANCELED, 1)
    (held,) = cell.objects[-1].obstacles
    assert (held.held_by, center_of(held)) == ("tip", pytest.approx([0, 0, 0], abs=2e-4))
    assert cell.plan(STAY, events=[Event(name="drop", detach="can")]).success
    cell.call(Trigger, "prioc_planner/forget_objects")
    assert "'can' is not held" in cell.plan(STAY, events=[Event(name="drop", detach="can")]).message


def test_a_job_that_cannot_be_seen_through_is_not_begun(cell):
    request = job(cell.gripper)
    motion = [{"time": 0, "offset": [0, 0, 0]}, {"time": 3, "offset": [0, 0, 1]}]
    cart = obstacle_message({"name": "cart", "sphere": {"center": [3, 0, 0], "radius": 0.1}, "motion": motion})
    assert "'cart' still moves after 'grasp'" in cell.plan(**request, obstacles=[cart], execute=True).message
    request["events"][2].gripper.action = "two words"
    assert cell.plan(**request, execute=True).message.startswith("events[2].gripper.action: 'two words' is no name")
    request["tasks"][0].at_event = "grsap"
    assert "Did you mean 'grasp'" in cell.plan(**request | {"events": job()["events"]}, execute=True).message
    assert not cell.parts[0].goals


def test_the_object_weighs_in_gazebo_and_the_controller_bears_it(tmp_path):
    pytest.importorskip("gz.sim8", reason="Gazebo's Python bindings are not installed")
    with GazeboRig(write_cell(tmp_path)) as rig:
        gripper = Gripper(rig)
        _, result, feedback = rig.plan_and_execute(**job(gripper, at=["place"]))
        rig.wait(lambda: gripper.commands)
        rig.run_to(rig.time + 0.1)
        loaded = prioc_ros.robot_from_urdf(ARM, payloads=[prioc_ros.Payload("tip", MASS)])
        assert rig.states[-1].effort == pytest.approx(Dynamics(loaded).gravity_effort(rig.position), abs=0.3)
        assert rig.diagnostic()[1]["levels"] == "1"
        rig.call(Trigger, "prioc_controller/stop")
        ending = rig.result(result).result
        assert (ending.message, gripper.cancels) == ("at 'place', hand/gripper_cmd was stopped", 1)
        assert names_in(feedback) == ["above", "grasp", "place"]
        times, positions = rig.history(*span(ending.trajectory))
        planned = as_trajectory(ending.trajectory).sample(times - span(ending.trajectory)[0]).position
        stray = np.linalg.norm(place("tip", positions, ROBOT) - place("tip", planned, ROBOT), axis=1).max()
        print(f"The tip strays by {1e3 * stray:.3f} mm")
        assert stray < 0.005
