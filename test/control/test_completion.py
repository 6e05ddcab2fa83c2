import numpy as np
import pytest
from support import robots

from prioc_ros import InputError, robot_from_urdf
from prioc_ros.control import complete_trajectory
from prioc_ros.problem import State

ARM = robot_from_urdf(robots.planar_arm())
NAMES = ["joint1", "joint2"]
GOOD = {"joint_names": NAMES, "times": [0, 1], "positions": [[0, 0], [1, 1]]}


def test_positions_alone_are_reordered_and_completed_from_rest_to_rest():
    trajectory = complete_trajectory(ARM, NAMES[::-1], [0, 1, 2, 3], [[0, 0], [1, 0.5], [1, 1], [0, 1.5]])
    assert trajectory.positions.T.tolist() == [[0, 0.5, 1, 1.5], [0, 1, 1, 0]]
    assert not np.any([trajectory.velocities[[0, -1]], trajectory.accelerations[[0, -1]]])
    assert trajectory.velocities[1, 0] == pytest.approx(0.5)


@pytest.mark.parametrize("seed", range(20))
def test_completed_points_are_never_overshot(seed):
    random = np.random.default_rng(seed)
    times, points = np.cumsum([0, *random.uniform(1, 6, 6)]), np.cumsum(random.uniform(-0.2, 0.8, (7, 2)) ** 3, axis=0)
    trajectory = complete_trajectory(ARM, NAMES, times, points)
    for index in range(6):
        between = trajectory.sample(np.linspace(*times[index : index + 2], 50)).position
        assert np.ptp(between, axis=0) == pytest.approx(np.abs(points[index + 1] - points[index]), abs=1e-9)


def test_given_speeds_and_accelerations_are_kept():
    trajectory = complete_trajectory(ARM, **GOOD, velocities=[[0.1, 0.2], [0, 0]], accelerations=[[1, 2], [0, 0]])
    assert np.array(trajectory.sample(0.0)) == pytest.approx(np.array([[0, 0], [0.1, 0.2], [1, 2]]))


@pytest.mark.parametrize("first", [0.0, 0.5])
def test_joints_that_are_left_out_stay_where_they_are(first):
    start = State(np.array([0.2, 0.3]), np.zeros(2), np.zeros(2))
    trajectory = complete_trajectory(ARM, ["joint2"], [first, 2.0], [[0.3], [1.0]], [[0.0], [0.0]], start=start)
    positions = trajectory.sample(np.linspace(0, 2, 21)).position
    assert positions[:, 0] == pytest.approx(0.2)
    assert positions[[0, -1], 1] == pytest.approx([0.3, 1.0])


def test_a_moving_joint_cannot_be_left_out():
    start = State(np.array([0.2, 0.3]), np.array([0.1, 0.0]), np.zeros(2))
    with pytest.raises(InputError, match="moving joints that this one leaves out: joint1"):
        complete_trajectory(ARM, ["joint2"], [2.0], [[1.0]], start=start)


def test_a_later_first_point_is_reached_from_the_present_state():
    start = State(np.array([0.2, 0.3]), np.array([0.1, 0.0]), np.array([0.5, 0.0]))
    trajectory = complete_trajectory(ARM, NAMES, [2.0], [[1, 1]], start=start)
    assert np.array(trajectory.sample(0.0)) == pytest.approx(np.array(start))
    assert trajectory.sample(2.0).position == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"joint_names": ["joint1", "jiont2"]}, "no moving joint 'jiont2'. Did you mean 'joint2'"),
        ({"joint_names": ["joint1"]}, "these are not: joint2"),
        ({"joint_names": ["joint1", "joint1"]}, "named twice"),
        ({"times": [1, 1]}, "times must rise"),
        ({"times": [-1, 1]}, "from 0 or later"),
        ({"times": [], "positions": []}, "no points"),
        ({"times": [0], "positions": [[0, 0]]}, "needs two points"),
        ({"positions": [[0, 0], [1]]}, "positions: each of the 2 points needs 2 numbers"),
        ({"positions": [[0, 0], [1, np.nan]]}, "positions: every number must be finite"),
        ({"velocities": [[0, 0], [0, 1]]}, "last point must be at rest"),
        ({"times": [0, 9], "positions": [[0, 0], [0, 3.5]]}, "joint2 would reach 3.5, outside its limits"),
        ({"times": [0, 0.1]}, "joint1 would reach a speed of 18.75, and its limit is 5"),
    ],
)
def test_a_trajectory_that_cannot_be_followed_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        complete_trajectory(ARM, **{**GOOD, **changes})
