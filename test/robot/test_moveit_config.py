"""MoveIt configuration packages, groups, named states and soft limits."""

import json
import math
import re
from functools import partial

import numpy as np
import pytest
import yaml
from support import judge
from support.moveit_config import ARM, BENT, LIMITS, SRDF, URDF, write_config
from support.refusal import refusal
from support.robots import joint, link, planar_arm, robot

import prioc_ros
from prioc_ros import PostureTask, Problem, load_problem, load_robot, robot_from_urdf
from prioc_ros.cli import main
from prioc_ros.notices import forget_warnings

TURN = [PostureTask("turn", {"joint1": 1.5})]


@pytest.fixture
def load(tmp_path):
    def load(limits=LIMITS, srdf=SRDF, **options):
        return load_robot(**write_config(tmp_path, limits, srdf) | options, folder=tmp_path)

    return load


def test_a_file_plans_from_a_named_state_within_the_packages_limits(tmp_path, caplog):
    keys = write_config(tmp_path) | {"moveit_config": "package://arm_moveit_config", "group": "arm"}
    tasks = [{"name": "turn", "joints": {"joint1": 1.5, "joint2": -0.5}}]
    (tmp_path / "move.yaml").write_text(yaml.safe_dump({"robot": keys, "start": "bent", "tasks": tasks}))
    problem = load_problem(tmp_path / "move.yaml")
    plan = prioc_ros.plan(problem)
    assert plan.tasks[0].reached
    assert list(plan.trajectory.joint_names) == ARM
    assert plan.trajectory.positions[0] == pytest.approx(list(BENT.values()))
    accelerations = judge.quintics(plan.trajectory)(np.linspace(0, plan.trajectory.duration, 2000), 2)
    assert 0.8 < (np.abs(accelerations) / [3, 2, 2.5, 4, 4, 5]).max() <= 1 + 1e-6
    assert "acceleration" not in caplog.text
    (tmp_path / "elsewhere").mkdir()
    prioc_ros.save_problem(problem, tmp_path / "elsewhere/saved.yaml")
    again = load_problem(tmp_path / "elsewhere/saved.yaml")
    assert (again.robot.urdf, again.robot.group, dict(again.start)) == (problem.robot.urdf, "arm", BENT)


@pytest.mark.parametrize(
    ("group", "planned"),
    [
        ("arm", ARM),
        ("wrist", ARM[4:]),
        ("all", [*ARM, "left", "swivel"]),
        ("across", [*ARM[:2], "swivel"]),
        ("loop", ARM[4:]),
    ],
)
def test_a_group_is_made_of_chains_links_joints_and_subgroups(load, group, planned):
    more = '<group name="across"><chain base_link="camera" tip_link="link2"/></group>'
    more += '<group name="loop"><group name="loop"/><group name="wrist"/></group></robot>'
    assert sorted(load(srdf=SRDF.replace("</robot>", more), group=group).joint_names) == planned


def test_a_model_with_no_masses_gets_a_guess_with_its_package_and_not_without(tmp_path):
    keys = write_config(tmp_path) | {"folder": tmp_path}
    assert not load_robot(**keys).assumes_density
    (tmp_path / "arm.urdf").write_text(re.sub("<inertial>.*?</inertial>", "", URDF))
    arm = load_robot(**keys, group="arm")
    assert arm.assumes_density
    assert any("kg are guessed" in notice for notice in arm.notices)
    assert prioc_ros.plan(Problem(robot=arm, start="bent", tasks=TURN)).tasks[0].reached
    assert "no mass is moved" in refusal(load_robot, tmp_path / "arm.urdf")


def test_joints_outside_the_group_are_locked_where_asked_and_mimic_joints_follow(load):
    arm = load(
        group="arm", locked={"left": 0.03}, srdf=SRDF.replace("</robot>", '<passive_joint name="joint6"/></robot>')
    )
    assert dict(arm.locked) == {"left": 0.03, "right": 0.03, "swivel": 0, "joint6": 0}
    assert arm.notices[0].startswith("the joints outside group 'arm' are locked: joint6 at 0, swivel at 0.")


def test_a_named_state_is_that_of_the_group(load):
    assert dict(load(group="arm").named_state("bent")) == BENT
    assert dict(load(group="wrist").named_state("bent")) == {"joint5": -1}
    assert dict(load(group="arm", locked={"left": 0.04}).named_state("open")) == {}
    start = partial(refusal, Problem, tasks=TURN)
    assert start(load(), start="bent").startswith("start: the groups arm, wrist differ on 'bent'")
    assert start(load(), start="bnet") == "start: there is no state 'bnet'. Did you mean 'bent'?"
    assert start(load(group="arm"), start="open").startswith(
        "start: 'open' has joint 'left' at 0.04, but it is locked at 0."
    )
    assert "They come from an SRDF" in start(robot_from_urdf(planar_arm()), start="home")


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("{has_velocity_limits: false, max_velocity: 0, has_acceleration_limits: no, max_acceleration: 1}", {}),
        ("{has_velocity_limits: true}", {}),
        ("", {}),
        ("{has_velocity_limits: True, max_velocity: 7, max_jerk: 3e2}", {"velocity": 7, "jerk": 300}),
        ("{max_acceleration: 5, has_deceleration_limits: true, max_deceleration: -4}", {"acceleration": 4}),
        ("{has_effort_limits: true, max_effort: 12}", {"effort": 12}),
        ("{has_position_limits: true, min_position: -1, max_position: 4}", {"lower": -1, "upper": 4}),
        ("{min_position: 0}", {"lower": 0}),
        ("{has_position_limits: false, min_position: 0, max_position: 0}", {}),
    ],
)
def test_joint_limits_replace_the_urdfs(load, entry, expected):
    arm = load(f"/**:\n ros__parameters:\n  joint_limits:\n   joint1: {entry}", group="arm")
    stated = {"lower": -3, "upper": 3, "velocity": 5, "acceleration": math.inf, "jerk": math.inf, "effort": 100}
    for same in (arm, robot_from_urdf(arm.urdf)):
        assert {name: values[0] for name, values in vars(same.limits).items()} == stated | expected


def test_what_is_not_applied_gets_a_notice(load):
    more = "  joint9: {max_jerk: 1}\n  swivel: {max_aceleration: 1}\ndefault_velocity_scaling_factor: 0.1\n"
    lacking, unread, scale = load(LIMITS + more).notices[:3]
    assert lacking.endswith("joints that the robot lacks: joint9.")
    assert unread.endswith("are not read: max_aceleration.")
    assert "without its default_velocity_scaling_factor of 0.1" in scale


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": "amr"}, "group: there is no group 'amr'. Did you mean 'arm'?"),
        ({"group": "hand", "locked": {"left": 0}}, "group: the robot has no joint that can move"),
        ({"group": "arm", "moveit_config": None}, "They come from an SRDF"),
        ({"moveit_config": "arm.urdf"}, "arm.urdf' is no folder"),
        ({"moveit_config": "."}, "has no SRDF. Name the right one under robot.srdf"),
        ({"limits": "speed: 3"}, "joint_limits.yaml: joint_limits: this key is required"),
        ({"limits": LIMITS.replace(" joint", " ur_joint")}, "it names none of the robot's joints"),
        ({"limits": LIMITS.replace("3.0", "fast")}, "joint_limits.joint1.max_acceleration: expected a number"),
        ({"limits": "joint_limits: {joint1: {has_jerk_limits: true}}"}, "joint1.max_jerk: this key is required"),
        ({"limits": "joint_limits: {joint1: {min_position: 3.5}}"}, "joint1: the joint is left no range"),
        ({"srdf": SRDF.replace('"-1"', '"-1,5"')}, "group_state 'bent'.joint 'joint5': joint value: expected a number"),
    ],
)
def test_a_bad_configuration_is_refused(load, options, message):
    assert message in refusal(load, **options)


def test_the_srdf_is_found_as_packages_lay_it_out(tmp_path):
    load, package = partial(load_robot, **write_config(tmp_path), folder=tmp_path), tmp_path / "arm_moveit_config"
    (package / "config/other.srdf").write_text("<robot/>")
    assert "several SRDFs: arm.srdf, other.srdf" in refusal(load)
    assert load(srdf="arm_moveit_config/config/other.srdf").touching_links == set()
    (package / ".setup_assistant").write_text("moveit_setup_assistant_config: {SRDF: {relative_path: config/arm.srdf}}")
    plain = load().semantics
    for file in package.glob("config/*.srdf"):
        file.unlink()
    (package / "srdf").mkdir()
    (package / "srdf/body.srdf.xacro").write_text(SRDF)
    include = '<xacro:include filename="$(find arm_moveit_config)/srdf/body.srdf.xacro"/>'
    (package / "srdf/top.srdf.xacro").write_text(f'<robot xmlns:xacro="x" name="$(arg name)">{include}</robot>')
    assert (load().semantics.groups, load().semantics.path.name) == (plain.groups, "top.srdf.xacro")


def test_inspect_lists_groups_and_states_and_init_writes_a_problem_that_plans(tmp_path, monkeypatch, capsys):
    write_config(tmp_path)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs").mkdir()
    options = ["arm.urdf", "--moveit-config", "arm_moveit_config", "--group", "arm"]
    assert main(["inspect", *options, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["groups"]["arm"], facts["states"], facts["joints"][1]["acceleration"]) == (ARM, ["bent", "open"], 2)
    assert main(["init", *options, "-o", "jobs/first.yaml"]) == 0
    assert list(load_problem("jobs/first.yaml").robot.joint_names) == ARM
    assert main(["plan", "jobs/first.yaml"]) == 0
    assert main(["plan", "jobs/first.yaml", "-o", "arm_moveit_config/config/joint_limits.yaml"]) == 2


def softly_limited(soft, kind="revolute"):
    safety = f'<safety_controller k_velocity="10" {soft}/>'
    return robot_from_urdf(robot(link("base"), joint("joint1", "base", "arm", kind, extra=safety), link("arm")))


@pytest.mark.parametrize(
    ("soft", "kind", "ends"),
    [
        ('soft_lower_limit="-1" soft_upper_limit="2"', "revolute", (-1, 2)),
        ('soft_lower_limit="-4" soft_upper_limit="0"', "prismatic", (-3, 0)),
        ('soft_upper_limit="2"', "revolute", (-3, 2)),
        ('soft_lower_limit="0" soft_upper_limit="0"', "revolute", (-3, 3)),
        ('soft_lower_limit="1" soft_upper_limit="-1"', "revolute", (-3, 3)),
        ('soft_lower_limit="-1" soft_upper_limit="1"', "continuous", (-math.inf, math.inf)),
    ],
)
def test_soft_limits_narrow_the_range(soft, kind, ends):
    limits = softly_limited(soft, kind).limits
    assert (limits.lower[0], limits.upper[0]) == ends


def test_a_plan_keeps_soft_limits_and_may_start_beyond_them():
    arm = softly_limited('soft_lower_limit="-1" soft_upper_limit="1"')
    plan = prioc_ros.plan(Problem(arm, TURN, 2.0, {"joint1": -2.0}))
    assert plan.trajectory.positions.max() == pytest.approx(0.99, abs=1e-3)
    assert ("position_limit", "joint1") in [(cause.kind, cause.name) for cause in plan.tasks[0].blocked_by]
    assert "outside the joint's limits, -3 to 3" in refusal(Problem, arm, TURN, 2.0, {"joint1": -3.1})


def test_a_sharp_plan_with_no_acceleration_limit_is_warned_of_once(caplog):
    forget_warnings()
    arm = robot_from_urdf(planar_arm(1))
    prioc_ros.plan(Problem(arm, TURN, 3.0))
    prioc_ros.plan(Problem(arm, TURN, 0.5, limits={"acceleration": 50}))
    assert caplog.messages == []
    for duration in (0.5, 0.6):
        prioc_ros.plan(Problem(arm, TURN, duration))
    (warning,) = caplog.messages
    assert warning.startswith("planar_arm: no acceleration limit is set, and joint1 reaches ")
