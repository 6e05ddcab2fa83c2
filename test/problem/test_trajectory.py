"""Trajectory against SciPy's Hermite interpolation, and check_trajectory against dense sampling."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import BPoly
from support.refusal import refusal
from support.robots import joint, link, planar_arm, random_tree, robot

from prioc_ros import Limits, PositionTask, Problem, Trajectory, robot_from_urdf
from prioc_ros.problem import check_trajectory
from prioc_ros.robot import Dynamics

ROBOT = robot_from_urdf(random_tree(0, 3, damping=0.5))
LOOSE = {"lower": -1e6, "upper": 1e6, "velocity": 1e6, "effort": 1e8}


def wiggle(seed, spacing=0.1):
    """A random motion from rest at zero to rest, at uneven times, and SciPy's curve through its points."""
    random = np.random.default_rng(seed)
    times = np.append(0, np.cumsum(random.uniform(0.5, 1.5, 6) * spacing))
    states = random.normal(size=(3, 7, 3)) * np.array([0.1, 0.3 / spacing, 1 / spacing**2])[:, None, None]
    states[:, 0] = states[1:, -1] = 0
    trajectory = Trajectory(ROBOT.joint_names, times, *states, Dynamics(ROBOT).efforts(*states))
    return trajectory, BPoly.from_derivatives(times, states.transpose(1, 0, 2))


def problem(trajectory, limited="joint1", **override):
    joints = {name: LOOSE | (override if name == limited else {}) for name in ROBOT.joint_names}
    return Problem(ROBOT, [PositionTask("t", "tip1", (0, 0, 0))], trajectory.duration, limits=Limits(0, 1, 1, joints))


@pytest.mark.parametrize("seed", range(3))
def test_samples_match_scipys_quintic(seed):
    trajectory, curve = wiggle(seed)
    times = np.append(trajectory.times, np.linspace(0, trajectory.duration, 50))
    for order, values in enumerate(trajectory.sample(times)):
        np.testing.assert_allclose(values, curve(times, order), atol=1e-8)
        np.testing.assert_allclose(trajectory.polynomials(times, order), curve(times, order), atol=1e-8)
    np.testing.assert_allclose(trajectory.sample(0.13).position, curve(0.13))


def test_outside_its_times_a_trajectory_rests_at_its_nearest_end():
    moving = Trajectory(("a",), [1, 2], [[3], [4]], [[1], [1]], [[1], [1]], [[0], [0]])
    np.testing.assert_allclose(np.squeeze(moving.sample([0, 5, np.inf])), [[3, 4, 4], [0, 0, 0], [0, 0, 0]])


def test_a_trajectory_cannot_be_changed_through_the_arrays_it_was_given():
    positions = np.zeros((2, 1))
    trajectory = Trajectory(("a",), [0, 1], positions, positions, positions, positions)
    positions += 1
    assert not trajectory.positions.any()
    assert not trajectory.positions.flags.writeable


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": np.zeros(7)}, "times: the times must rise"),
        ({"times": 5.0}, "times: "),
        ({"positions": np.zeros((7, 2))}, "positions: expected 7 by 3 numbers"),
        ({"velocities": np.full((7, 3), np.nan)}, "velocities: every number must be finite"),
        ({"joint_names": ("a", "a", "b")}, "joint_names: a joint is named twice"),
    ],
)
def test_a_malformed_trajectory_is_refused(change, message):
    assert refusal(replace, wiggle(0)[0], **change).startswith(message)


@pytest.mark.parametrize("spacing", [0.01, 0.3])
@pytest.mark.parametrize("seed", range(3))
def test_the_check_finds_a_limit_just_under_the_densely_sampled_peak_and_passes_one_just_over(seed, spacing):
    trajectory, curve = wiggle(seed, spacing)
    ends = zip(trajectory.times[:-1], trajectory.times[1:] - 1e-12, strict=True)
    times = np.concatenate([np.linspace(first, last, 2000) for first, last in ends])
    motion = [curve(times, order) for order in range(4)]
    sizes = dict(zip(("velocity", "acceleration", "jerk"), np.abs(motion[1:]), strict=True))
    sizes |= {"effort": np.abs(Dynamics(ROBOT).efforts(*motion[:3])), "upper": motion[0], "lower": -motion[0]}
    for limit, values in sizes.items():
        kind, sign = "position" if limit in ("lower", "upper") else limit, -1 if limit == "lower" else 1
        for name, column in zip(ROBOT.joint_names, values.T, strict=True):
            peak = sign * column.max()
            assert check_trajectory(trajectory, problem(trajectory, name, **{limit: peak * 1.0001})) == ()
            (found,) = check_trajectory(trajectory, problem(trajectory, name, **{limit: peak * 0.9999}))
            assert (found.kind, found.name) == (f"{kind}_limit", name)
            assert abs(found.value) == pytest.approx(abs(peak), rel=1e-4)
            assert found.time == pytest.approx(times[column.argmax()], abs=spacing / 50)


@pytest.mark.parametrize(
    ("field", "point", "kind"),
    [
        ("positions", 0, "start"),
        ("velocities", 0, "start"),
        ("accelerations", 0, "start"),
        ("velocities", -1, "rest"),
        ("accelerations", -1, "rest"),
        ("efforts", 3, "dynamics"),
    ],
)
def test_the_check_names_a_wrong_start_end_or_effort(field, point, kind):
    trajectory = wiggle(0, 1.0)[0]
    values = getattr(trajectory, field).copy()
    values[point, 1] += 1e-3 if kind == "dynamics" else 1e-8
    (found,) = check_trajectory(replace(trajectory, **{field: values}), problem(trajectory))
    assert (found.kind, found.name, found.time) == (kind, "joint2", trajectory.times[point])


def test_the_check_refuses_joints_in_another_order():
    trajectory = wiggle(0)[0]
    reordered = replace(trajectory, joint_names=trajectory.joint_names[::-1])
    assert refusal(check_trajectory, reordered, problem(trajectory)).startswith("joint_names: expected the robot's")


def test_the_check_finds_an_effort_peak_that_lies_between_two_easy_points():
    """The arm swings from hanging to upright: it needs no effort at either end, and 2.45 N m when level."""
    arm = robot_from_urdf(planar_arm(1, limit='lower="-3" upper="3" velocity="5" effort="2.4"'))
    rest = np.zeros((2, 1))
    swing = Trajectory(arm.joint_names, [0, 20], [[np.pi / 2], [-np.pi / 2]], rest, rest, rest)
    lift = Problem(arm, [PositionTask("t", "tip", (0, 0, 0))], 20, {"joint1": np.pi / 2}, limits=Limits(0, 1, 1))
    (found,) = check_trajectory(swing, lift)
    assert (found.kind, found.value) == ("effort_limit", pytest.approx(-9.81 / 4, abs=1e-3))


@pytest.mark.parametrize(
    ("positions", "speed", "acceleration", "allowed"),
    [((1.0, 1.0), 12.5, 3750.0, 1.005 * np.sin(1.0)), ((0.0, 2 * np.pi), 100 * np.pi, 0.0, 0.5)],
    ids=["a swing both ways", "a whole turn"],
)
def test_the_check_finds_an_effort_peak_between_three_equal_samples(positions, speed, acceleration, allowed):
    """A pendulum with next to no inertia needs 9.81 sin(q) N m, at the ends and the middle of one step the same."""
    bob = link("bob", 1e6, (0, 0, -1e-6), (1e-12,) * 3)
    limit = f'lower="-9" upper="9" velocity="1e3" effort="{9.81 * allowed}"'
    arm = robot_from_urdf(robot(link("base"), bob, joint("hinge", "base", "bob", limit=limit)))
    states = np.array([positions, [speed, speed], [-acceleration, acceleration]])[..., None]
    swing = Trajectory(("hinge",), [0, 0.02], *states, Dynamics(arm).efforts(*states))
    start = [{"hinge": value} for value in states[:, 0, 0]]
    moving = Problem(arm, [PositionTask("t", "bob", (0, 0, 0))], 0.02, *start, limits=Limits(0, 1, 1))
    assert [found.kind for found in check_trajectory(swing, moving)] == ["rest", "effort_limit"]


def test_no_time_gives_no_state_and_states_of_the_wrong_shape_give_no_efforts():
    assert np.isnan(wiggle(0)[0].sample(np.nan)).all()
    with pytest.raises(ValueError, match=r"state a row|size"):
        Dynamics(ROBOT).efforts(*np.zeros((3, 3, 6)))
