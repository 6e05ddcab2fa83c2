"""Contacts as data: what is refused, what the files hold, and what the check finds in a trajectory."""

import json
from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from support.standing import ARMS, FEET, KNEES, floating_coman, standing

import prioc_ros
from prioc_ros import InputError, Plan
from prioc_ros.problem import check_trajectory
from prioc_ros.problem.contact_efforts import carried_by_contacts, efforts_with

LEFT, RIGHT = FEET
HAND = {"name": "hand", "frame": "r_wrist", "during": [1.0, "end"]}


def still(problem):
    times = np.linspace(0, problem.duration, 11)
    return carried_by_contacts(problem, times, np.repeat(np.array(problem.start_state)[:, None], len(times), axis=1))


def test_coman_has_its_legs_and_stands_clear_of_itself():
    robot = prioc_ros.load_robot("coman_full")
    assert robot.size == 23
    assert pin.computeTotalMass(robot.model) + robot.model.inertias[0].mass == pytest.approx(28.88, abs=0.01)
    assert robot.kinematics({}).placement("r_sole")[0, :3, 3] == pytest.approx([0, -0.0726, -0.5168])
    assert standing(self_collision=True).clearances is not None


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"contacts": [LEFT | {"frame": "l_fot"}]},
            r"contacts\[0\].frame: the robot has no frame 'l_fot'. Did you mean",
        ),
        ({"contacts": [LEFT | {"frame": "world"}]}, "no part of the robot"),
        ({"contacts": []}, "needs contacts to carry it"),
        (
            {"contacts": [LEFT]},
            r"start: .* does not balance: its centre of mass is 22.\d mm outside the support of 'left'",
        ),
        ({"contacts": [one | {"size": None, "normal": [1, 0, 1]} for one in FEET]}, "does not balance"),
        ({"contacts": [LEFT, LEFT]}, "two contacts are named 'left'"),
        ({"contacts": [*FEET, LEFT | {"name": "again"}]}, "'left' has 'l_foot' planted then too"),
        ({"contacts": [LEFT | {"size": [0.1]}, RIGHT]}, r"contacts\[0\].size: expected a list of 2 numbers"),
        ({"contacts": [LEFT | {"friction": -1}, RIGHT]}, "friction: must be at least 0"),
        ({"contacts": [LEFT | {"during": [0, 3]}, RIGHT]}, "3 s is after the plan's end"),
        ({"contacts": [LEFT | {"during": ["start", "lift"]}, RIGHT]}, "An event belongs under events"),
        ({"contacts": [one | {"during": [1, 2]} | {"height": 0} for one in FEET]}, "no contact carries the robot"),
        ({"contacts": [one | {"during": [0, 1]} for one in FEET]}, "no contact carries the robot as 'left' lifts"),
        ({"contacts": [*FEET, HAND]}, r"contacts\[2\].height: nothing says where 'r_wrist' lands"),
        ({"start_base": {"rpy": [0.2, 0, 0]}}, "starts 11.5 deg off its surface"),
        ({"start_base": {"rpy": [0, 1.5, 0]}}, "pitches by 1.4 rad at most"),
    ],
)
def test_a_bad_stance_gets_one_line_with_the_cause(keys, message):
    with pytest.raises(InputError, match=message) as error:
        standing(**keys)
    assert "\n" not in str(error.value)


def test_a_slope_that_is_too_slippery_is_named_as_such():
    tilt = 0.1
    feet = [one | {"normal": [np.sin(tilt), 0, np.cos(tilt)], "friction": 0.05} for one in FEET]
    with pytest.raises(InputError, match="it would slip on 'left', 'right'"):
        standing(contacts=feet, start_base={"rpy": [0, tilt, 0]})


def test_contacts_need_a_floating_base():
    with pytest.raises(InputError, match=r"contacts: this needs robot\.base: floating"):
        replace(standing(), robot=prioc_ros.load_robot("coman_full"), start={})


def test_the_margin_gives_way_to_the_start():
    center = floating_coman().kinematics(ARMS | KNEES)
    offset = abs(center.center_of_mass()[0][0, 0] - center.placement("l_foot")[0, 0, 3])
    problem = standing(contacts=[one | {"size": [2 * offset / 0.9, 0.1]} for one in FEET])
    assert problem.contact_scales == pytest.approx((0.9, 0.7), abs=0.01)
    assert standing().contact_scales == (0.5, 0.7)


def test_a_later_contact_finds_its_surface():
    step = [LEFT, RIGHT | {"during": [0, 0.8]}, RIGHT | {"name": "again", "during": [1.4, "end"]}]
    assert standing(contacts=step).footholds[2].height == pytest.approx(0, abs=1e-12)
    lean = {"name": "lean", "frame": "r_wrist", "position": [0.3, -0.2, 0.55], "at": 1.0}
    assert standing([lean], contacts=[*FEET, HAND]).footholds[2].height == 0.55


def test_only_the_first_level_moves_a_floor_that_is_known():
    step = [LEFT, RIGHT | {"during": [0, 0.8]}, RIGHT | {"name": "again", "during": [1.4, "end"]}]
    hand = {"name": "hand", "frame": "r_wrist", "position": [0.6, -0.2, 0.6]}
    foot = {"name": "foot", "frame": "r_foot", "position": [0.2, -0.1, 0.1]}
    assert standing([foot, hand], contacts=step).footholds[2].height == 0.1
    assert standing([hand, foot], contacts=step).footholds[2].height == pytest.approx(0, abs=1e-12)


def test_a_state_of_the_srdf_places_the_base(tmp_path):
    root = '<joint name="root_joint" value="1 2 0.5168 0 0 0.6 0.8"/><joint name="LElbj" value="-1"/>'
    (srdf := tmp_path / "a.srdf").write_text(f'<robot><group_state name="up" group="all">{root}</group_state></robot>')
    robot, keys = prioc_ros.load_robot("coman_full", base="floating", srdf=srdf), {"self_collision": False}
    problem = prioc_ros.Problem(robot, standing().tasks, start="up", contacts=FEET, **keys)
    assert problem.start_state.position[:6] == pytest.approx([1, 2, 0.5168, 2 * np.arctan(0.75), 0, 0])
    problem = prioc_ros.Problem(robot, problem.tasks, start="up", start_base={}, contacts=FEET, **keys)
    assert not problem.start_state.position[:6].any()


def test_the_wrenches_carry_the_weight_and_the_files_keep_them(tmp_path):
    problem = standing(start_base={"position": [1, 2, 0.5], "rpy": [0, 0, 2]})
    trajectory = still(problem)
    assert not check_trajectory(trajectory, problem)
    assert sum(trajectory.contacts.values())[0, :3] == pytest.approx([0, 0, 28.88 * 9.81], abs=0.1)
    prioc_ros.save_plan(Plan(trajectory, (), True, (), 0, 0.0), tmp_path / "plan.json")
    content = json.loads((tmp_path / "plan.json").read_text())
    point = content["points"][3]
    assert len(content["joint_names"]) == len(point["positions"]) == 23
    assert point["base"]["orientation"] == pytest.approx({"x": 0, "y": 0, "z": np.sin(1), "w": np.cos(1)})
    assert point["contacts"]["left"]["torque"] == trajectory.contacts["left"][3, 3:].tolist()
    assert prioc_ros.check_plan(problem, prioc_ros.load_plan(tmp_path / "plan.json")).executable
    prioc_ros.save_problem(problem, tmp_path / "problem.yaml")
    again = prioc_ros.load_problem(tmp_path / "problem.yaml")
    assert (again.contacts, again.start_base) == (problem.contacts, problem.start_base)


@pytest.mark.parametrize(
    ("left", "right", "found"),
    [
        ([0, 0, 5, 0, 0, 0], [0] * 6, ("balance", "base_z")),
        ([0, 90, 0, 0, 0, 0], [0, -90, 0, 0, 0, 0], ("friction", "left")),
        ([0, 0, 0, 7, 0, 0], [0, 0, 0, -7, 0, 0], ("balance", "right")),
        ([0, 0, 0, 0, 0, 12], [0, 0, 0, 0, 0, -12], ("friction", "right")),
    ],
)
def test_the_check_finds_a_wrench_that_cannot_be(left, right, found):
    problem = standing()
    good = still(problem)
    wrenches = {"left": good.contacts["left"] + left, "right": good.contacts["right"] + right}
    bad = replace(good, contacts=wrenches, efforts=efforts_with(problem, np.array(good.tables[:3]), wrenches))
    assert found in [(one.kind, one.name) for one in check_trajectory(bad, problem)]


def test_the_check_finds_a_foot_that_moves_between_two_points():
    problem = standing()
    good = still(problem)
    velocities = good.velocities.copy()
    velocities[5, 0] = 0.02
    bad = replace(good, velocities=velocities)
    assert ("foothold", "left") in [(one.kind, one.name) for one in check_trajectory(bad, problem)]


@pytest.mark.parametrize(
    ("limits", "share"),
    [({}, 0.8), (prioc_ros.Limits(velocity_scale=0.5), 0.8), ({"effort_scale": 0.9}, 0.9), ({"effort_scale": 1}, 1)],
)
def test_a_robot_that_stands_spares_more_effort_unless_it_is_told_a_share(limits, share, tmp_path):
    problem = standing(limits=limits)
    prioc_ros.save_problem(problem, tmp_path / "saved.yaml")
    for one in (problem, prioc_ros.load_problem(tmp_path / "saved.yaml")):
        assert one.limits.effort_scale == share
        assert one.joint_limits.effort[6:] == pytest.approx(share * floating_coman().limits.effort[6:])
