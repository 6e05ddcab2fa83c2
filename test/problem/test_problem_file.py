"""Problems as people write them, in files and in Python."""

import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
import yaml
from support.refusal import refusal
from support.robots import planar_arm

from prioc_ros import Limits, PositionTask, Problem, load_problem, robot_from_urdf
from prioc_ros.yaml_reader import read_yaml

ARM = robot_from_urdf(planar_arm())
TASK = {"name": "hand", "frame": "tip", "position": [0.5, 0, 0.25]}
TEXT = """\
robot:
  model: arm.urdf
start: {joint1: -1}   # 57°
duration: 10
tasks:
  - name: hand
    frame: tip
    position: [0.5, 0, 0.25]
    tolerance: 0.0002
"""
EXPECTED = Problem(ARM, [PositionTask("hand", "tip", (0.5, 0.0, 0.25), tolerance=0.0002)], 10.0, {"joint1": -1.0})


@pytest.fixture
def path(tmp_path):
    (tmp_path / "arm.urdf").write_text(planar_arm())
    return tmp_path / "reach.yaml"


def load(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return load_problem(path)


@pytest.mark.parametrize("name", ["Größe 🦾 𠮷", r"\ud83e\uddbe", "\\🦾"])
def test_json_may_escape_any_character(path, name):
    text = json.dumps({"robot": {"model": "arm.urdf"}, "tasks": [{**TASK, "name": name}]})
    assert load(path, text).tasks[0].name == name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_line_ends_and_byte_order_marks_change_nothing(path, encoding, line_end):
    assert replace(load(path, TEXT.replace("\n", line_end), encoding), robot=ARM) == EXPECTED


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.0002", "2e-4"),
        ("0.0002", "+.2E-3"),
        ("10", "010"),
        ("10", "1e1"),
        ("10", "10."),
        ("robot:", "---\nformat: 1\nobstacles: []\nrobot:"),
        ("robot:", "limits:\n  joints:\n    # joint1: {effort: 1}\nobjective:\nrobot:\n  locked:"),
        ("- name: hand", "- <<: &hand {name: hand, frame: base}"),
    ],
)
def test_other_spellings_are_read_as_meant(path, old, new):
    assert replace(load(path, TEXT.replace(old, new)), robot=ARM) == EXPECTED


def test_names_that_look_like_other_things_stay_names(path):
    path.with_name("arm.urdf").write_text(planar_arm().replace("joint1", "01").replace('"tip"', '"no"'))
    problem = load(path, TEXT.replace("joint1", "01").replace("tip", "no").replace("hand", "12:30"))
    assert (problem.start, problem.tasks[0].frame, problem.tasks[0].name) == ({"01": -1}, "no", "12:30")


ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (TEXT, "# nothing yet", "the file is empty"),
        (TEXT, planar_arm(), "expected 'key: value' pairs"),
        ("  model", "\tmodel", "line 2: YAML cannot be indented with tabs. Use spaces"),
        ("    frame", "\tframe", "line 7: YAML cannot be indented with tabs. Use spaces"),
        ("  model", "\xa0\xa0model", "line 2: this line has no-break spaces"),
        ("duration: ", "duration:\xa0", "line 4: this line has no-break spaces"),
        ("duration: ", "duration:", "line 4: put a space after the colon"),
        ("robot:", "```yaml\nrobot:", "line 1: this is a Markdown fence"),
        (TEXT, '// exported\n{\n"robot": {}}', "line 1: a comment begins with #, not with //"),
        ("duration:", "// seconds\nduration:", "line 4: a comment begins with #, not with //"),
        ("tasks:", "duration: 2\ntasks:", "line 5: the key 'duration' is already on line 4"),
        ("tasks:", "---\ntasks:", "line 5: this is not valid YAML: expected a single document"),
        ("hand", "ha\x1bnd", "line 6: YAML does not allow the character U+001B"),
        ("joint1: -1", "joint1:-1", "line 3: 'joint1:-1' has no value. Put a space after the colon"),
        ("-1", "-1,5", "line 3: '5' has no value. Write decimals with a point"),
        ("10", "1,5", "duration: expected a number, got '1,5'. Write decimals with a point"),
        ("10", '"10"', "duration: expected a number, got '10'. Remove the quotes"),
        ("10", "10 s", "duration: expected a number, got '10 s'. Leave out the unit"),
        ("-1", "−1", "start.joint1: expected a number, got '−1'. Type the minus sign as a plain hyphen"),
        ("-1", "-pi/2", "start.joint1: expected a number, got '-pi/2'. Expressions are not evaluated"),
        ("10", "!!python/name:os.getcwd", "line 4: this is not valid YAML: could not determine a constructor"),
        ("duration", '"a\\e[2Jb"', "a\\x1b[2Jb: unknown key"),
        ("robot:", "format: 2\ncontacts: []\nrobot:", "format: this release reads format 1, not 2. Upgrade"),
        ("robot:", "obstacles: [{name: ball}]\nrobot:", "obstacles[0]: expected exactly one of: box, capsule"),
        ("robot:", "robot:\n  srdf: arm.srdf", "robot.srdf: "),
        ("robot:", "robot:\n  arguments: {a: 1}", "robot.model: "),
        ("robot:", "robot:\n  payloads: [{frame: tpi, mass: 1}]", "robot.payloads[0].frame: the robot has no frame"),
        ("model", "modle", "robot.modle: unknown key. Did you mean 'model'?"),
        ("duration", "duratoin", "duratoin: unknown key. Did you mean 'duration'?"),
        ("robot:", " " * (1 << 20), "the file is larger than the limit of 1 MiB"),
        ("robot:", ALIASES + "robot:", "its aliases expand to more than the limit of 50000 values"),
        ("10", "&self [*self]", "its aliases nest values more than 20 deep"),
        ("10", "[" * 30 + "]" * 30, "values are nested more than 20 deep"),
        ("10", f"[{'1,' * 60_000}]", "the file holds more than the limit of 50000 values"),
    ],
    ids=lambda value: ascii(value[:25]),
)
def test_a_fault_in_the_file_is_named(path, old, new, message):
    assert refusal(load, path, TEXT.replace(old, new)).startswith(f"{path}: {message}")


def test_the_limit_counts_values_and_so_allows_three_paths_of_the_greatest_length(path):
    waypoints = [{"time": step / 2000, "position": [0, 0, 1]} for step in range(2000)]
    tasks = [{"name": name, "frame": "tip", "path": waypoints} for name in "abc"]
    problem = load(path, json.dumps({"robot": {"model": "arm.urdf"}, "tasks": tasks}))
    assert [len(task.path) for task in problem.tasks] == [2000] * 3
    assert len(read_yaml(f"a: [{'1,' * 49_998}]")["a"]) == 49_998
    assert "the file holds more than the limit" in refusal(read_yaml, f"a: [{'1,' * 49_999}]")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["\ufeff", ""])
def test_each_kind_of_unicode_is_read(path, mark, encoding):
    assert load(path, mark + TEXT, encoding).tasks == EXPECTED.tasks


def test_another_encoding_is_named_with_its_line(path):
    assert refusal(load, path, TEXT, "cp1252") == f"{path}: line 3: this is not UTF-8 text. Save the file as UTF-8"


def task(**changes):
    return {"tasks": [TASK | changes]}


def turn(orientation):
    return {"tasks": [{"name": "hand", "frame": "tip", "orientation": orientation}]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"start": {"joint1": 3.1}}, "start.joint1: 3.1 is 0.1 rad outside the joint's limits, -3 to 3"),
        (
            {"start": {"joint1": 90}},
            "start.joint1: 90 is 87 rad outside the joint's limits, -3 to 3. Is it in degrees?",
        ),
        ({"start": {"Joint1": 0}}, "start.Joint1: the robot has no moving joint 'Joint1'. Did you mean 'joint1'?"),
        ({"start": {"joint1": math.nan}}, "start.joint1: expected a finite number, got nan"),
        ({"start": 0}, "start: expected 'name: value' pairs"),
        ({"start_velocity": {"joint1": True}}, "start_velocity.joint1: expected a number, got True"),
        ({"duration": math.inf}, "duration: expected a finite number, got inf"),
        ({"duration": 0}, "duration: must be at least"),
        ({"duration": 1e6}, "duration: must be at most 600"),
        ({"duration": 100, "step": 0.001}, "step: the plan would have 100000 steps, and the limit is 10000"),
        ({"tasks": []}, "tasks: there are no tasks"),
        ({"tasks": [TASK, TASK]}, "tasks[1].name: two tasks are named 'hand'"),
        ({"tasks": [TASK | {"name": f"t{n}"} for n in range(65)]}, "tasks: there are 65 tasks, and the limit is 64"),
        (task(frame="tpi"), "tasks[0].frame: the robot has no frame 'tpi'. Did you mean 'tip'?"),
        (task(relative_to="bsae"), "tasks[0].relative_to: the robot has no frame 'bsae'. Did you mean 'base'?"),
        (task(tolerence=1), "tasks[0].tolerence: unknown key. Did you mean 'tolerance'?"),
        (task(position=[0, -math.inf, 0]), "tasks[0].position[1]: expected a finite number, got -inf"),
        (task(position=[0, 0]), "tasks[0].position: expected a list of 3 numbers"),
        (task(during=[0.5, 1.5]), "tasks[0].during: 1.5 s is after the end of the motion, at 1 s"),
        (task(at=-1), "tasks[0].at: must be at least 0"),
        (turn(dict.fromkeys("xyzw", 0)), "tasks[0].orientation: a quaternion of all zeros is no rotation"),
        (turn([0, 0, 0, 1]), "tasks[0].orientation: a bare list could be xyzw or wxyz"),
        ({"limits": {"joints": {"joint3": {"jerk": 1}}}}, "limits.joints.joint3: the robot has no moving joint"),
        ({"limits": {"joints": {"joint1": {"jerk": 0}}}}, "limits.joints.joint1.jerk: must be at least"),
        ({"limits": {"joints": {"joint1": {"lower": 4}}}}, "limits.joints.joint1: the lower limit must be below"),
        ({"limits": {"velocity_scale": 50}}, "limits.velocity_scale: must be at most 1"),
        ({"limits": {"position_margin": 5}}, "limits.position_margin: it leaves no room to joint 'joint1'"),
        ({"objective": {"effort": 0, "smoothness": 0}}, "objective: effort and smoothness cannot both be zero"),
        ({"self_collision": "yes"}, "self_collision: expected true or false"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_a_bad_request_gets_one_message_from_a_file_and_from_python(path, keys, message):
    keys = {"tasks": [TASK], "duration": 1} | keys
    from_python = refusal(Problem, ARM, **keys)
    assert from_python.startswith(message)
    assert refusal(load, path, yaml.safe_dump({"robot": {"model": "arm.urdf"}, **keys})) == f"{path}: {from_python}"


def test_a_quaternion_typed_to_three_decimals_is_normalized():
    (parsed,) = Problem(ARM, duration=1, **turn({"x": 0, "y": 0.707, "z": 0, "w": 0.707})).tasks
    assert (parsed.orientation.y, parsed.orientation.w) == pytest.approx((0.5**0.5, 0.5**0.5), abs=1e-15)


@pytest.mark.exact_start
def test_a_joint_left_out_starts_at_its_limit_nearest_to_zero():
    problem = Problem(robot_from_urdf(planar_arm(limit='lower="-2" upper="-0.5"')), [TASK], 1, {"joint2": -1})
    assert problem.start_state.position.tolist() == [-0.5, -1]


def test_a_start_just_outside_a_limit_is_kept_and_no_margin_excludes_it():
    problem = Problem(ARM, [TASK], 1, {"joint1": 3.01}, limits=Limits(position_margin=0.1))
    assert (problem.start_state.position[0], problem.joint_limits.upper.tolist()) == (3.01, [3.01, 2.9])


@pytest.mark.exact_start
def test_a_start_may_repeat_a_locked_joint_only_at_its_position():
    locked = robot_from_urdf(planar_arm(), locked={"joint2": 0.5})
    assert Problem(locked, [TASK], 1, {"joint1": 1, "joint2": 0.5}).start_state.position.tolist() == [1]
    assert "joint 'joint2' is locked at 0.5" in refusal(Problem, locked, [TASK], 1, {"joint2": 0})


def test_an_override_supplies_a_limit_that_the_urdf_lacks():
    robot = robot_from_urdf(planar_arm(limit='lower="-1" upper="1" velocity="0" effort="0"'))
    limits = Limits(effort_scale=0.5, joints={"joint2": {"effort": 8, "acceleration": 3, "jerk": 20}})
    kept = Problem(robot, [TASK], 1, limits=limits).joint_limits
    assert np.array([kept.effort, kept.acceleration, kept.jerk]).T.tolist() == [[math.inf] * 3, [4, 3, 20]]


def test_points_are_evenly_spaced_by_the_step_or_less():
    assert Problem(ARM, [TASK], 0.3, step=0.02).step_count == 15
    assert np.diff(Problem(ARM, [TASK], 1, step=0.15).times) == pytest.approx([1 / 7] * 7)


def test_a_problem_takes_numpy_values_keeps_its_own_copy_and_can_be_pickled():
    start, target = {"joint1": np.float32(-1)}, np.array([0.5, 0, 0.25])
    problem = Problem(ARM, [PositionTask("hand", "tip", target, tolerance=0.0002)], np.int64(10), start)
    start["joint1"] = target[0] = 2
    assert replace(pickle.loads(pickle.dumps(problem)), robot=ARM) == EXPECTED
