"""A request says what a problem file says, and a field at its default says nothing."""

from dataclasses import fields
from types import SimpleNamespace

import pytest
import yaml
from geometry_msgs.msg import Quaternion, Vector3
from prioc_ros.action import PlanAndExecute
from prioc_ros.msg import (
    Alternative,
    Event,
    FrameLimits,
    GripperGoal,
    JointOverride,
    Limits,
    Objective,
    Obstacle,
    RobotOptions,
    Shape,
    Task,
    TaskStack,
)
from prioc_ros.srv import PlanTrajectory
from rclpy.serialization import deserialize_message, serialize_message
from support.manual_commands import manual_commands
from support.refusal import refusal
from support.ros_rig import DEMO, ROBOT, joint_values, point, reach

import prioc_ros
from prioc_ros import InputError, Problem
from prioc_ros.problem.obstacle import OBSTACLE_SHAPES, obstacle
from prioc_ros.resources import resource_path
from prioc_ros.robot.srdf import BUILT_IN_SRDFS
from prioc_ros.ros.messages import event_message, obstacle_message, task_message
from prioc_ros.ros.requests import request_keys, task_keys
from prioc_ros.ros.site import Site
from prioc_ros.ros.stacks import legs_in, stack_with_legs
from prioc_ros.tasks import task_from_mapping
from prioc_ros.tasks.task import KINDS

ENTRIES = yaml.safe_load("""
- {name: a, frame: f, position: [0, 0, 0]}
- {name: a, frame: f, position: [1, 2, 3], free: [z], relative_to: g, from_start: true, within: 0.1, at: 0.5}
- {name: a, frame: f, orientation: {x: 0, y: 0, z: 0, w: 1}, angle_tolerance: 0.01, within_angle: 0.2}
- {name: a, frame: f, rpy: [0, 0, 0], during: [0, 1], same_level: true, required: true}
- {name: a, frame: f, position: [0, 0, 0], orientation: {x: 0, y: 0.707, z: 0, w: 0.707}, tolerance: 0.01}
- {name: a, frame: f, position: [1, 0, 0], rpy: [0, 1, 0]}
- {name: a, frame: f, rpy: [0, 0, 0], free: rz, during: [0, 0]}
- {name: a, frame: f, rpy: [0, 0, 0], during: [start, end]}
- {name: a, frame: f, rpy: [0, 0, 0], during: [start, 0.5]}
- {name: a, frame: f, rpy: [0, 0, 0], during: [0, end]}
- {name: a, frame: f, axis: -y, direction: [0, 0, 1]}
- {name: a, frame: f, axis: [1, 0, 0], look_at: [0, 0, 0]}
- {name: a, frame: f, path: [{time: 0, position: [0, 0, 0]}, {time: 1, position: [0, 0, 1]}]}
- {name: a, frame: f, inside: {box: {center: [0, 0, 0], size: [1, 2, 3], rpy: [0, 0, 1]}}}
- {name: a, frame: f, inside: {cone: {apex: [0, 0, 0], axis: [0, 0, 1], angle: 0.3}}}
- {name: a, frame: f, outside: {plane: {point: [0, 0, 0], normal: [0, 0, 1]}}}
- {name: a, frame: f, outside: {capsule: {center: [0, 1, 0], radius: 0.1, length: 1}}}
- {name: a, joints: {LElbj: 0, RElbj: -1}}
- {name: a, frame: f, position: [0, 0, 0], at: grasp}
- {name: a, frame: f, speed: 0.1, during: [one, two], path: [{position: [0, 0, 0]}, {position: [0, 0, 1]}]}
- name: a
  frame: f
  free: [rz]
  path: [{time: 0, position: [0, 0, 0], rpy: [0, 0, 0]}, {time: 1, position: [0, 0, 1], rpy: [0, 1, 0]}]
- {name: a, frame: f, at: grasp, required: true, any_of: [{position: [0, 0, 0]}, {position: [1, 0, 0], free: [z]}]}
- {name: a, any_of: [{joints: {LElbj: 0}}, {joints: {RElbj: 1}}]}
- {name: a, frame: f, any_of: [{inside: {sphere: {center: [0, 0, 0], radius: 1}}}]}
""")


@pytest.mark.parametrize("entry", ENTRIES)
def test_every_kind_of_task_crosses_the_wire_unchanged(entry):
    message = deserialize_message(serialize_message(task_message(entry)), Task)
    assert task_from_mapping(task_keys(message)) == task_from_mapping(entry)


@pytest.mark.parametrize(
    "text",
    [
        "{name: a, sphere: {center: [0, 0, 0], radius: 1}, motion: [{time: 0, offset: [0, 0, 0]}]}",
        "{name: a, plane: {point: [0, 0, 0], normal: [0, 0, 1]}, touch: [hand, cup]}",
        "{name: a, box: {center: [0, 0, 0], size: [1, 1, 1]}, mass: 0.3}",
        "{name: a, points: {points: [[1, 2, 3], [0.5, 0, 0]], radius: 0.01, position: [0, 0, 1], scale: 2}}",
    ],
)
def test_moving_and_touched_obstacles_and_clouds_cross_the_wire_unchanged(text):
    entry = yaml.safe_load(text)
    sent = serialize_message(PlanTrajectory.Request(obstacles=[obstacle_message(entry)]))
    (keys,) = request_keys(deserialize_message(sent, PlanTrajectory.Request))["obstacles"]
    assert obstacle(keys, "") == obstacle(entry, "")


def test_an_alternative_may_set_back_to_zero_what_its_task_gives():
    goals = [{"rpy": [0, 0, 0]}, {"position": [0, 0, 0], "rpy": [1, 0, 0], "frame": "g", "from_start": False}]
    entry = {"name": "a", "frame": "f", "position": [1, 2, 3], "from_start": True, "any_of": goals}
    assert task_from_mapping(task_keys(task_message(entry))).any_of == task_from_mapping(entry).any_of


def test_an_alternative_has_the_fields_of_its_task_that_it_does_not_set():
    goals = [Alternative(), Alternative(position=point([1, 0, 0]), orientation=Quaternion(x=1.0, w=0.0))]
    task = task_from_mapping(task_keys(Task(name="a", frame="f", kind="pose", position=point([0, 2, 0]), any_of=goals)))
    assert [(one.position, one.orientation.w) for one in task.any_of] == [((0, 2, 0), 1), ((1, 0, 0), 0)]


@pytest.mark.parametrize("last", [{"x": 0, "y": 0, "z": 0, "w": 1}, {"x": 1, "y": 0, "z": 0, "w": 0}])
def test_a_waypoint_that_is_not_turned_keeps_its_orientation(last):
    turns = [{"x": 0, "y": 0, "z": 0, "w": 1}, last]
    path = [{"time": time, "position": [0, 0, 0], "orientation": turn} for time, turn in enumerate(turns)]
    entry = {"name": "a", "frame": "f", "path": path}
    sent, given = task_from_mapping(task_keys(task_message(entry))), task_from_mapping(entry)
    assert sent.line.rotations == pytest.approx(given.line.rotations)


def test_events_cross_the_wire_unchanged_and_a_gripper_makes_a_rest():
    entries = [
        {"name": "a", "time": 0, "wait": 0.5, "attach": {"object": "can", "to": "f"}},
        {"name": "b", "detach": "c"},
    ]
    events = [*map(event_message, entries), Event(name="c", gripper=GripperGoal(action="hand"))]
    sent = deserialize_message(serialize_message(PlanTrajectory.Request(events=events)), PlanTrajectory.Request)
    assert request_keys(sent)["events"] == [*entries, {"name": "c", "wait": 0}]


def test_the_controller_is_sent_only_as_much_of_a_long_path_as_tells_its_kind():
    path = [{"position": [0, 0, max(step - 3, 0) / 1000], "rpy": [0, 0, 0]} for step in range(100)]
    entry = {"name": "a", "frame": "gaze", "path": path, "speed": 0.1, "free": ["rz"], "during": ["start", "end"]}
    results = SimpleNamespace(tasks=[prioc_ros.TaskResult("a", 0.0, True)])
    stack = stack_with_legs(TaskStack(tasks=[whole := task_message(entry)]), results, ())
    ((task,),) = [leg.tasks for leg in legs_in(stack, Site(DEMO))]
    assert (len(whole.path), len(task.path), len(task.measures(ROBOT))) == (100, 2, 2)


def test_the_messages_have_a_field_for_every_key_of_a_file():
    built_in = [kind for kind in KINDS.values() if kind.__module__.startswith("prioc_ros.")]
    assert {field.name for kind in built_in for field in fields(kind)} <= set(Task.get_fields_and_field_types())
    request = PlanTrajectory.Request.get_fields_and_field_types()
    assert {field.name for field in fields(Problem) if field.init} <= set(request)
    shapes = set(Shape.get_fields_and_field_types())
    assert {field.name for kind in OBSTACLE_SHAPES.values() for field in fields(kind) if field.init} <= shapes
    for kind, message in ((prioc_ros.Obstacle, Obstacle), (prioc_ros.Limits, Limits)):
        assert {field.name for field in fields(kind)} == set(message.get_fields_and_field_types())
    assert {field.name for field in fields(prioc_ros.JointOverride)} < set(JointOverride.get_fields_and_field_types())
    assert PlanAndExecute.Goal.get_fields_and_field_types() | {"execute": "boolean"} == request


def test_defaults_say_nothing():
    request = PlanTrajectory.Request(tasks=[Task(name="a", frame="f")])
    assert request_keys(request) == {"tasks": [{"name": "a", "frame": "f", "position": [0, 0, 0]}]}


def test_zero_and_false_can_be_said():
    ball = {"name": "ball", "allow": ["hand"], "sphere": {"center": [0, 0, 0], "radius": 0.1}}
    cup = {"name": "cup", "held_by": "hand", "clearance": 0, "mesh": {"file": "a", "position": [0, 0, 0], "scale": 2}}
    request = PlanTrajectory.Request(
        start=joint_values(a=0),
        limits=Limits(
            position_margin=[0.0],
            joints=[JointOverride(name="a", lower=[0.0], jerk=5.0)],
            frames=[FrameLimits(name="b", speed=0.25)],
        ),
        objective=Objective(smoothness=[0.0]),
        self_collision=[False],
        obstacles=[obstacle_message(ball), obstacle_message(cup)],
        search="local",
    )
    assert request_keys(request) == {
        "tasks": [],
        "start": {"a": 0},
        "limits": {"position_margin": 0, "joints": {"a": {"lower": 0, "jerk": 5}}, "frames": {"b": {"speed": 0.25}}},
        "objective": {"smoothness": 0},
        "self_collision": False,
        "obstacles": [ball, cup],
        "search": "local",
    }


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"tasks": [Task(kind="psoe")]}, r"tasks\[0\].kind: 'psoe' is not known. Did you mean 'pose'\?"),
        (
            {"tasks": [Task(orientation=Quaternion(x=1.0, w=0.0))]},
            r"tasks\[0\].orientation: a task of kind 'position' has none. Set kind to 'orientation' or 'pose'",
        ),
        ({"tasks": [Task(kind="direction", axis=Vector3(z=1.0), position=point([1, 0, 0]))]}, "position: a task of"),
        ({"tasks": [Task(any_of=[Alternative(rpy=[0.0] * 3)])]}, r"tasks\[0\].any_of\[0\].rpy: a task of kind"),
        ({"tasks": [Task(at=1.0, at_event="grasp")]}, r"tasks\[0\].at: give either at or at_event"),
        ({"tasks": [Task(kind="inside")]}, r"tasks\[0\].inside.kind: name the kind of shape"),
        ({"obstacles": [Obstacle(shape=Shape(radius=1.0))]}, r"obstacles\[0\].shape.kind"),
        ({"start": 2 * joint_values(a=1)}, "start: 'a' is given twice"),
    ],
)
def test_a_field_that_would_be_ignored_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        request_keys(PlanTrajectory.Request(**fields))


def test_a_quaternion_of_zeros_is_refused():
    task = Task(name="a", frame="f", kind="orientation", orientation=Quaternion(w=0.0))
    with pytest.raises(InputError, match="orientation"):
        task_from_mapping(task_keys(task))


def test_the_problem_files_limits_hold_for_every_request(tmp_path):
    path = tmp_path / "cell.yaml"
    path.write_text("robot: {model: coman}\nlimits: {velocity_scale: 0.5, joints: {LElbj: {acceleration: 3}}}\n")
    site = Site(str(path))
    limits = Limits(effort_scale=0.4, joints=[JointOverride(name="LElbj", jerk=7.0)])
    request = PlanTrajectory.Request(tasks=[reach("gaze", [0, 0, 1])], duration=1.0, limits=limits)
    kept, elbow = site.problem_for(request_keys(request), site.robot).joint_limits, site.robot.joint_index("LElbj")
    assert (kept.velocity[elbow], kept.acceleration[elbow], kept.jerk[elbow], kept.effort[elbow]) == (2, 3, 7, 20)


@pytest.mark.parametrize("robot", ["{model: coman}", "{srdf: near.srdf}"])
def test_a_model_from_the_topic_keeps_the_problems_srdf(tmp_path, robot):
    (tmp_path / "near.srdf").write_bytes(resource_path(BUILT_IN_SRDFS["coman"]).read_bytes())
    (tmp_path / "cell.yaml").write_text(f"robot: {robot}")
    assert Site(str(tmp_path / "cell.yaml"), description=ROBOT.urdf).robot.touching_links == ROBOT.touching_links
    assert ROBOT.touching_links


def test_a_requests_obstacles_join_the_problems_and_replace_those_of_their_name(tmp_path):
    balls = [{"name": name, "sphere": {"center": [2, 0, 0], "radius": 0.1}} for name in "abbc"]
    balls[2]["sphere"]["radius"] = 0.2
    (tmp_path / "cell.yaml").write_text(yaml.safe_dump({"robot": {"model": "coman"}, "obstacles": balls[:2]}))
    site = Site(str(tmp_path / "cell.yaml"))
    request = PlanTrajectory.Request(tasks=[reach("gaze", [0, 0, 1])], obstacles=list(map(obstacle_message, balls[2:])))
    problem = site.problem_for(request_keys(request) | {"self_collision": False}, site.robot)
    assert {each.name: each.shape.radius for each in problem.obstacles} == {"a": 0.1, "b": 0.2, "c": 0.1}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("step: fast", "step: expected a number"),
        ("objective: {efort: 1}", "objective.efort: unknown key"),
        ("clearance: -1", "clearance: must be at least 0"),
        ("self_collision: 3", "self_collision: expected true or false"),
        ("start: {LElbow: 0}", "start.LElbow: the robot has no moving joint"),
    ],
)
def test_a_file_with_no_tasks_is_checked_before_any_request(tmp_path, line, message):
    path = tmp_path / "cell.yaml"
    path.write_text(f"robot: {{model: coman}}\n{line}")
    assert refusal(Site, str(path)).startswith(f"{path}: {message}")


def test_the_manuals_shell_commands_are_good_requests():
    site, commands = Site(DEMO), manual_commands()
    assert {name.removeprefix("/prioc_planner/") for name, _ in commands} == {
        "plan_trajectory",
        "plan_and_execute",
        "targets",
    }
    for _, request in commands:
        keys = request_keys(request)
        keys.pop("execute", None)
        assert site.problem_for({**keys, "self_collision": False}, site.robot).tasks


def test_a_requests_unpowered_joints_add_to_those_of_the_problem_file(tmp_path):
    (tmp_path / "site.yaml").write_text("robot: {model: coman, unpowered: [RElbj]}")
    site = Site(str(tmp_path / "site.yaml"))
    keys = request_keys(PlanTrajectory.Request(robot=RobotOptions(unpowered=["LElbj"])))
    assert site.robot_with(keys["robot"]).unpowered == ("LElbj", "RElbj")
    assert refusal(site.robot_with, {"unpowered": ["elbow"]}).startswith("robot.unpowered[0]: the robot has no")
