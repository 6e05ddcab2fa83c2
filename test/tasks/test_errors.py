"""Each kind's error against Pinocchio's kinematics, SciPy's rotations and coal's distances."""

import coal
import numpy as np
import pinocchio as pin
import pytest
from scipy.spatial.transform import Rotation
from support.robots import random_tree

import prioc_ros
from prioc_ros import Box, Capsule, Cone, Cylinder, Plane, Sphere
from prioc_ros.tasks import task_from_mapping

ROBOT = prioc_ros.robot_from_urdf(random_tree(seed=5))
START, POSTURE = np.random.default_rng(1).uniform(-0.3, 0.3, (2, ROBOT.size)) * [[1], [4]]
POINT, RPY = np.array([0.1, -0.2, 0.3]), np.array([0.4, -0.7, 1.9])
TURN = Rotation.from_euler("xyz", RPY)


def placement(frame, posture=POSTURE, reference="link0"):
    data = ROBOT.model.createData()
    pin.framesForwardKinematics(ROBOT.model, data, posture)
    own, other = (data.oMf[ROBOT.model.getFrameId(name, pin.BODY)] for name in (frame, reference))
    return other.actInv(own)


def errors(time=1.0, **keys):
    task = task_from_mapping({"name": "task", **({} if "joints" in keys else {"frame": "tip6"}), **keys})
    return [term.at(np.array([time])).error(ROBOT.kinematics(POSTURE))[0] for term in task.terms(ROBOT, START)]


def angle(one, other):
    return np.arccos(one @ other / np.linalg.norm(one) / np.linalg.norm(other))


@pytest.mark.parametrize("reference", ["link0", "tip3"])
def test_errors_are_the_distances_and_angles_seen_from_the_reference(reference):
    now, before = placement("tip6", POSTURE, reference), placement("tip6", START, reference)
    turned = Rotation.from_matrix(now.rotation)
    distance, turn = np.linalg.norm(now.translation - POINT), (TURN.inv() * turned).magnitude()
    cases = [
        ({"position": POINT}, [distance]),
        ({"position": POINT, "within": 0.05}, [distance - 0.05]),
        ({"position": POINT, "within": 5}, [0.0]),
        ({"position": POINT, "free": ["x", "z"]}, [abs(now.translation[1] - POINT[1])]),
        ({"position": POINT, "from_start": True}, [np.linalg.norm(now.translation - before.translation - POINT)]),
        ({"rpy": RPY}, [turn]),
        ({"rpy": RPY, "within_angle": 0.2}, [turn - 0.2]),
        ({"orientation": dict(zip("xyzw", -3 * TURN.as_quat(), strict=True))}, [turn]),
        (
            {"rpy": RPY, "from_start": True},
            [((TURN * Rotation.from_matrix(before.rotation)).inv() * turned).magnitude()],
        ),
        ({"position": POINT, "rpy": RPY}, [distance, turn]),
        ({"axis": "-y", "direction": POINT}, [angle(-now.rotation[:, 1], POINT)]),
        ({"axis": "z", "direction": [0, 0, 0], "from_start": True}, [angle(now.rotation[:, 2], before.rotation[:, 2])]),
        ({"axis": "x", "look_at": POINT}, [angle(now.rotation[:, 0], POINT - now.translation)]),
        ({"outside": {"plane": {"point": [0, 0, 2], "normal": "z"}}}, [2 - now.translation[2]]),
        ({"inside": {"sphere": {"center": POINT, "radius": 0.01}}}, [distance - 0.01]),
        ({"path": [{"time": 0, "position": 0 * POINT}, {"time": 4, "position": 4 * POINT}]}, [distance]),
    ]
    for keys, expected in cases:
        assert errors(relative_to=reference, **keys) == pytest.approx(expected), keys


def test_a_free_axis_leaves_the_least_angle_over_all_turns_about_it():
    turns = Rotation.from_rotvec(np.outer(np.linspace(-np.pi, np.pi, 20001), [0, 0, 1]))
    least = ((turns * TURN).inv() * Rotation.from_matrix(placement("tip6").rotation)).magnitude().min()
    assert errors(rpy=RPY, free=["z"]) == pytest.approx([least], abs=1e-6)


def test_the_center_of_mass_counts_the_base():
    data, base = ROBOT.model.createData(), ROBOT.model.inertias[0]
    moving = pin.centerOfMass(ROBOT.model, data, POSTURE) * data.mass[0]
    center = (moving + base.mass * base.lever) / (data.mass[0] + base.mass)
    assert errors(frame="center_of_mass", position=POINT) == pytest.approx([np.linalg.norm(center - POINT)])


def test_a_posture_keeps_metres_apart_from_radians_and_turns_the_short_way():
    slide, spin = (POSTURE[ROBOT.joint_index(name)] for name in ("joint3", "joint2"))
    assert errors(joints={"joint3": 0.1, "joint2": 0.5 + 4 * np.pi}) == pytest.approx(
        [abs(slide - 0.1), abs(spin - 0.5)]
    )


@pytest.mark.parametrize(
    ("shape", "solid"),
    [
        (Sphere(POINT, 0.3), coal.Sphere(0.3)),
        (Box(POINT, (0.3, 0.5, 0.7), RPY), coal.Box(0.3, 0.5, 0.7)),
        (Cylinder(POINT, 0.3, 0.5, RPY), coal.Cylinder(0.3, 0.5)),
        (Capsule(POINT, 0.2, 0.5, RPY), coal.Capsule(0.2, 0.5)),
        (Plane(POINT, TURN.apply([0, 0, 2])), coal.Halfspace(np.array([0.0, 0, 1]), 0.0)),
    ],
)
def test_signed_distances_agree_with_coal(shape, solid):
    points = POINT + np.random.default_rng(2).uniform(-0.45, 0.45, (100, 3))
    place, probe = coal.Transform3s(TURN.as_matrix(), POINT), coal.Ellipsoid(0.01, 0.01, 0.01)
    expected = [
        coal.distance(
            solid, place, probe, coal.Transform3s(np.eye(3), point), coal.DistanceRequest(), coal.DistanceResult()
        )
        for point in points
    ]
    assert min(expected) < 0 < max(expected)
    np.testing.assert_allclose(shape.distance(points).value - 0.01, expected, atol=1e-4)


def test_a_cone_is_nearest_at_its_side_or_at_its_apex():
    distance = Cone((0, 0, 1), (0, 0, -1), np.pi / 4).distance(np.array([[0.0, 0, 0], [2, 0, 1], [0, 0.1, 3]]))
    assert distance.value == pytest.approx([-(0.5**0.5), 2**0.5, np.hypot(0.1, 2)])
