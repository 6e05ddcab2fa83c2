"""A mounted robot does in the cell what a plain one does in its own frame."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.refusal import refusal
from support.robots import joint, link, planar_arm, spatial_arm
from support.scenes import DEMO_START, resting_problem

import prioc_ros
from prioc_ros import Mount, Obstacle, PositionTask, Problem, Sphere, load_robot, robot_from_urdf
from prioc_ros.robot import Dynamics
from prioc_ros.ros.gazebo_robot import gazebo_description
from prioc_ros.sim.ground import Ground
from prioc_ros.sim.tracking import track_plan
from prioc_ros.view.solids import robot_solids

MOUNT = Mount((20.0, -3.0, 2.5), (2.0, 0.4, -1.0))
TURN = Rotation.from_euler("xyz", MOUNT.rpy)


def in_cell(point):
    return TURN.apply(point) + MOUNT.position


def place(robot, frame, posture):
    return np.array(robot.kinematics(posture).placement(robot.frame(frame))[0, :3, 3])


def test_frames_and_gravity_are_in_the_cell():
    mounted = robot_from_urdf(spatial_arm(7), mount=MOUNT, frames={"jig": {"parent": "cell", "position": [1, 2, 3]}})
    plain, posture = robot_from_urdf(spatial_arm(7), gravity=TURN.inv().apply([0, 0, -9.81])), np.cos(np.arange(7))
    assert (mounted.root_link, mounted.mounted_link, plain.mounted_link) == ("cell", "base", "base")
    assert place(mounted, "tip", posture) == pytest.approx(in_cell(place(plain, "tip", posture)))
    assert place(mounted, "jig", posture) == pytest.approx([1, 2, 3])
    assert Dynamics(mounted).gravity_effort(posture) == pytest.approx(Dynamics(plain).gravity_effort(posture))


def test_a_mounted_robot_reaches_goals_in_the_cell_and_on_its_base_and_tracks_them():
    robot, plain = load_robot("coman", mount=MOUNT), load_robot("coman")
    left, right = [0.25, 0.3, 0.25], [0.25, -0.3, 0.25]
    tasks = [
        PositionTask("left", "l_wrist", in_cell(left)),
        PositionTask("right", "r_wrist", right, relative_to=plain.root_link),
    ]
    problem = Problem(robot, tasks, 1.0, DEMO_START)
    end = track_plan(problem, prioc_ros.plan(problem), duration=1.1).positions[-1]
    assert [*place(plain, "l_wrist", end), *place(plain, "r_wrist", end)] == pytest.approx([*left, *right], abs=2e-3)


def test_obstacles_are_in_the_cell():
    robot, plain = load_robot("coman", mount=MOUNT), load_robot("coman")
    elbow = place(plain, "LElb", resting_problem(plain, DEMO_START).start_state.position)
    assert "touches 'ball'" in refusal(
        resting_problem, robot, DEMO_START, obstacles=[Obstacle("ball", Sphere(in_cell(elbow), 0.01))]
    )


def test_pictures_show_nothing_between_the_cells_origin_and_the_robot():
    plain, mounted = (robot_solids(robot_from_urdf(planar_arm(), mount=mount)) for mount in (None, MOUNT))
    assert [solid.vertices.tolist() for solid in mounted] == [solid.vertices.tolist() for solid in plain]


def test_gazebos_world_is_the_cell_even_if_the_model_has_a_world_and_a_cell_of_its_own():
    extra = [link("world", None), joint("cell", "world", "base", "fixed", (0, 0, 1))]
    robot = robot_from_urdf(planar_arm(extra=extra), mount=MOUNT)
    description = gazebo_description(robot, robot.limits, np.zeros(2), Path("controllers.yaml"), Ground())
    assert (robot.root_link, len(ElementTree.fromstring(description).findall("link[@name='world']"))) == ("cell_", 1)
    assert place(robot_from_urdf(description), "tip", np.zeros(2)) == pytest.approx(in_cell([1, 0, 1]))


@pytest.mark.parametrize(
    ("mount", "message"),
    [
        ([0, 0, 1], "mount: expected 'key: value' pairs"),
        ({"positon": [0, 0, 1]}, "mount.positon: unknown key. Did you mean 'position'?"),
        ({"rpy": [0, 1]}, "mount.rpy: expected a list of 3 numbers"),
    ],
)
def test_a_bad_mount_is_refused_by_its_key(mount, message):
    assert refusal(load_robot, "coman", mount=mount).startswith(message)
