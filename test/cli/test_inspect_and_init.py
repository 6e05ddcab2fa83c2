"""From a URDF to a first plan."""

import json
import re
from pathlib import Path

import pytest
from support.robots import joint, link, planar_arm, random_tree, robot, spatial_arm
from support.scenes import collision, with_shapes

import prioc_ros
from prioc_ros.cli import main
from prioc_ros.robot.inspection import inspect_robot

MESH = '<visual><geometry><mesh filename="package://gone/jaw.stl"/></geometry></visual>'
FLAWED = planar_arm(
    limit='lower="-1" upper="2" velocity="0" effort="40"',
    extra=[joint("jaw", "tip", "[red]jaw"), link("[red]jaw", None, extra=MESH)],
)
WEAK_FINGER = [
    joint("finger", "tip", "finger", limit='lower="-0.1" upper="0.1" effort="0.01"'),
    link("finger", center=(0.1, 0, 0)),
]
CYLINDER = [joint("piston", "base", "rod", extra='<mimic joint="joint1" multiplier="0.2"/>'), link("rod")]
ROD = collision('<box size="0.4 0.04 0.04"/>', (0.25, 0, 0))
ONLY_SHAPES = with_shapes(re.sub("<inertial>.*?</inertial>", "", planar_arm()), {"link1": ROD, "link2": ROD})


@pytest.fixture
def prioc(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, description=FLAWED):
        Path("arm.urdf").write_text(description, encoding="utf-8")
        return main(arguments), *capfd.readouterr()

    return run


def test_inspect_lists_joints_frames_and_every_warning(prioc):
    status, out, err = prioc("inspect", "arm.urdf")
    rows = [line.split() for line in out.splitlines()]
    assert (status, err) == (0, "")
    assert out.startswith("planar_arm: 2 moving joints, 3 kg, root link base\n")
    assert ["joint1", "revolute", "-1", "2", "none", "40", "0"] in rows
    assert ["[red]jaw", "1.000", "0.000", "0.000", "joint2"] in rows
    assert "joint 'jaw' must be listed under robot.locked, because it moves no mass" in out
    assert "no speed limit is stated" in out
    assert re.search(r"package 'gone' was not found. Looked in the folders above .*\n +package://gone/jaw.stl", out)


@pytest.mark.parametrize("setting", ["damping=3", "damping:=3"])
def test_inspect_passes_arguments_to_xacro(prioc, setting):
    out = prioc("inspect", "coman", "--arg", setting)[1]
    assert re.search(r"LElbj +revolute +-2.3562 +0 +4 +50 +3\n", out)
    assert out.endswith("Warnings\n  none\n")


def test_joints_past_the_limit_are_locked_from_the_lightest(tmp_path):
    (tmp_path / "snake.urdf").write_text(planar_arm(102))
    assert set(inspect_robot(tmp_path / "snake.urdf").must_lock) == {"joint101", "joint102"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["inspect", "gone.urdf"], "gone.urdf: cannot be read: No such file"),
        (["inspect", "coman", "--arg", "damping"], "--arg: expected NAME=VALUE, got 'damping'"),
        (["init", "arm.urdf", "--frame", "tpi"], "--frame: the robot has no frame 'tpi'. Did you mean 'tip'?"),
        (["init", "arm.urdf", "--frame", "base"], "--frame: no joint moves the frame 'base'"),
        (["init", "arm.urdf", "-o", "arm.urdf", "--force"], "arm.urdf: cannot be written: it is an input"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(prioc, arguments, message):
    status, out, err = prioc(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(message)
    assert [path.name for path in Path().iterdir()] == ["arm.urdf"]


def test_a_robot_with_no_masses_at_all_is_told_so(prioc):
    status, _, err = prioc("init", "arm.urdf", description=re.sub("<inertial>.*?</inertial>", "", planar_arm()))
    assert status == 2
    assert err.startswith("arm.urdf: no mass is moved by joint 'joint1', 'joint2'")


@pytest.mark.parametrize(
    ("description", "locked"),
    [
        pytest.param(FLAWED, {"jaw"}, id="massless joint"),
        pytest.param(ONLY_SHAPES, set(), id="no masses"),
        pytest.param(planar_arm(extra=CYLINDER), set(), id="balancing cylinder"),
        pytest.param(random_tree(1), set(), id="every joint type"),
        pytest.param(planar_arm(limit='lower="-3" upper="3" velocity="0.2" effort="3"'), set(), id="slow and weak"),
        pytest.param(planar_arm(limit='lower="-0.2" upper="0.2"', extra=WEAK_FINGER), {"finger"}, id="too weak"),
        pytest.param(robot(link("a"), joint("wheel", "a", "b", "continuous"), link("b")), set(), id="only turns"),
        pytest.param(planar_arm().replace("joint1", "a: #1").replace('"tip"', '"null"'), set(), id="odd names"),
    ],
)
def test_init_writes_a_problem_that_plans(prioc, description, locked):
    Path("jobs").mkdir()
    status, out, _ = prioc("init", "arm.urdf", "-o", "jobs/first.yaml", description=description)
    assert (status, out.splitlines()[-1]) == (0, "Wrote jobs/first.yaml. Next: prioc plan jobs/first.yaml")
    problem = prioc_ros.load_problem("jobs/first.yaml")
    plan = prioc_ros.plan(problem)
    assert set(problem.robot.locked) == locked
    assert plan.executable
    assert plan.tasks[0].reached
    assert abs(plan.trajectory.positions[-1] - plan.trajectory.positions[0]).max() > 0.01


def test_a_model_with_shapes_and_no_masses_gets_a_density_which_is_said_and_saved(prioc):
    assert "it needs robot.density" in prioc("inspect", "arm.urdf", description=ONLY_SHAPES)[1]
    _, out, err = prioc("init", "arm.urdf", "--json", description=ONLY_SHAPES)
    assert json.loads(out)["density"] == 1000
    assert "Do not rely on the torques" in err
    prioc_ros.save_problem(prioc_ros.load_problem("problem.yaml"), "saved.yaml")
    status, _, err = prioc("simulate", "saved.yaml", "--time", "0.1", description=ONLY_SHAPES)
    assert status == 0
    assert "1.28 kg are guessed" in err


def test_init_reports_a_joint_that_it_locks_for_being_weak(prioc):
    weak = planar_arm(limit='lower="-0.2" upper="0.2"', extra=WEAK_FINGER)
    _, out, err = prioc("init", "arm.urdf", "--json", description=weak)
    assert json.loads(out)["locked"] == {"finger": "its effort limit cannot hold the robot"}
    assert "Locked joint 'finger'" in err
    guessed = ONLY_SHAPES.replace(
        'lower="-3" upper="3" velocity="5" effort="100"', 'lower="0" upper="0.1" effort="1"', 1
    )
    assert "guessed masses: lower robot.density" in prioc("init", "arm.urdf", "--force", description=guessed)[1]


@pytest.mark.parametrize("axis", [(0, 1, 0), (0, -1, 0)])
def test_the_first_motion_lifts_the_tool_and_not_a_finger(prioc, axis):
    finger = [joint("grip", "tip", "gripper_finger", xyz=(0.1, 0, 0)), link("gripper_finger", 0.1)]
    prioc("init", "arm.urdf", description=planar_arm(axis=axis, extra=finger))
    (task,) = prioc_ros.load_problem("problem.yaml").tasks
    assert task.frame == "tip"
    assert task.position[2] > 0.1


def test_the_commented_examples_are_valid_once_uncommented(prioc):
    text = prioc("init", "arm.urdf", "-o", "-", description=spatial_arm())[1]
    Path("all.yaml").write_text(re.sub(r"(?m)^( *)# ", r"\1", text[text.index("format:") :]))
    problem = prioc_ros.load_problem("all.yaml")
    assert [(task.name, task.frame) for task in problem.tasks] == [("reach", "tip"), ("keep_orientation", "tip")]
    assert problem.limits.velocity_scale == 0.5
    assert "my_tool" in problem.robot.frame_names


def test_init_replaces_a_file_only_when_forced(prioc):
    Path("problem.yaml").write_text("mine")
    status, _, err = prioc("init", "coman")
    assert (status, Path("problem.yaml").read_text()) == (2, "mine")
    assert err == "problem.yaml: it exists already. Choose another name with -o, or replace it with --force\n"
    assert prioc("init", "coman", "--force", "--arg", "damping=3", "--frame", "r_wrist")[0] == 0
    problem = prioc_ros.load_problem("problem.yaml")
    assert (problem.tasks[0].frame, problem.robot.damping[0]) == ("r_wrist", 3)
