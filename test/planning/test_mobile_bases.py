"""Planar and differential bases. SciPy judges the slip, and coal the distances."""

from dataclasses import replace

import coal
import numpy as np
import pinocchio as pin
import pytest
from support.judge import assert_executable, frame_position, quintics
from support.refusal import refusal
from support.robots import link, planar_arm
from support.rover import EXAMPLE, MODEL, ROVER, drive_to, own_speeds, rover_problem

import prioc_ros
from prioc_ros import PositionTask, load_robot
from prioc_ros.problem import check_trajectory
from prioc_ros.robot import Dynamics

PLANAR = load_robot(MODEL, base="planar")


def boxes(*rows):
    return [
        {"name": f"box{at}", "box": {"center": [x, y, 0.3], "size": [length, width, 0.6]}}
        for at, (x, y, length, width) in enumerate(rows)
    ]


def rolled(problem):
    plan = prioc_ros.plan(problem)
    assert_executable(problem, plan, spacing=0.01)
    assert all(result.reached for result in plan.tasks)
    assert np.abs(own_speeds(plan.trajectory)[1]).max() < 1e-3
    return plan.trajectory


def least_gap(problem, trajectory):
    model = problem.robot.model
    shapes = pin.buildGeomFromUrdfString(model, problem.robot.urdf, pin.GeometryType.COLLISION)
    links = range(shapes.ngeoms)
    for one in problem.obstacles:
        place = pin.SE3(np.eye(3), np.array(one.shape.center))
        box = shapes.addGeometryObject(pin.GeometryObject(one.name, 0, 0, place, coal.Box(*one.shape.size)))
        for own in links:
            shapes.addCollisionPair(pin.CollisionPair(own, box))
    data, placed, gaps = model.createData(), shapes.createData(), []
    for posture in quintics(trajectory)(np.linspace(0, trajectory.duration, 200)):
        gaps.append(placed.distanceResults[pin.computeDistances(model, data, shapes, placed, posture)].min_distance)
    return min(gaps)


def test_the_example_drives_round_the_table_and_reaches_the_shelf_in_one_motion():
    problem = prioc_ros.load_problem(EXAMPLE)
    trajectory = rolled(problem)
    assert frame_position(problem.robot, "flange", trajectory.positions[-1])[0] == pytest.approx(
        [4.2, 0.1, 0.95], abs=1e-4
    )
    assert least_gap(problem, trajectory) > problem.clearance - 1e-4
    assert np.abs(trajectory.positions[:, 1]).max() > 0.8
    assert np.abs(trajectory.velocities[10:-10]).max(axis=1).min() > 0.05


@pytest.mark.parametrize("duration", [None, 6.0])
@pytest.mark.parametrize("aside", [1.0, 0.02])
def test_a_differential_base_manoeuvres_to_a_place_right_beside_it(aside, duration):
    assert rolled(rover_problem(drive_to(0, aside, 0), duration=duration)).positions[-1, :3] == pytest.approx(
        [0, aside, 0], abs=5e-4
    )


def test_a_planar_base_slides_there_in_the_time_that_its_limits_take():
    plan = prioc_ros.plan(rover_problem(drive_to(0, 2, 0), robot=PLANAR))
    assert np.abs(plan.trajectory.positions[:, 2]).max() < 0.05
    # 2 m at 0.9 m/s and 1 m/s².
    assert 2 / 0.9 + 0.9 <= plan.trajectory.duration < 1.06 * (2 / 0.9 + 0.9)


def test_it_turns_on_the_spot_and_backs_straight():
    assert np.abs(rolled(rover_problem(drive_to(0, 0, 3))).positions[:, :2]).max() < 0.05
    assert np.abs(rolled(rover_problem(drive_to(-1, 0, 0))).positions[:, 1:3]).max() < 0.05


def test_it_turns_round_for_a_long_way():
    assert own_speeds(rolled(rover_problem(drive_to(-8, 0, 0))))[0].mean() > 0.4


@pytest.mark.parametrize(
    ("goal", "walls"),
    [
        pytest.param((-2, 1.5, 3.1), [(0, 0.4, 2.4, 0.1), (0, -0.4, 2.4, 0.1), (1, 0, 0.1, 0.9)], id="dead end"),
        pytest.param((0, -0.7, 0), [(1, -0.7, 1, 0.5), (-1, -0.7, 1, 0.5), (0, -1.1, 4, 0.1)], id="parking gap"),
    ],
)
def test_it_backs_where_it_has_no_room_to_turn(goal, walls):
    problem = rover_problem(drive_to(*goal), obstacles=boxes(*walls))
    trajectory = rolled(problem)
    assert least_gap(problem, trajectory) > problem.clearance - 1e-4
    assert own_speeds(trajectory)[0].min() < -0.1


def test_the_base_takes_the_hand_along_a_line_that_the_arm_alone_cannot_follow():
    line = [{"time": 2, "position": [0.8, 0, 0.9]}, {"time": 7, "position": [0.8, 2.5, 0.9]}]
    trajectory = rolled(rover_problem({"name": "paint", "frame": "flange", "path": line}, duration=8))
    middle = frame_position(ROVER, "flange", quintics(trajectory)(4.5))[0]
    assert middle == pytest.approx([0.8, 1.25, 0.9], abs=2e-4)


@pytest.mark.parametrize("robot", [ROVER, PLANAR], ids=["differential", "planar"])
def test_a_goal_far_away_gets_the_time_that_it_needs(robot):
    tasks = PositionTask("far", "flange", [12, 3, 0.8]), prioc_ros.PostureTask("bend", {"hand_roll": 1})
    assert all(result.reached for result in prioc_ros.plan(rover_problem(*tasks, robot=robot, step=0.1)).tasks)


def test_a_way_leads_round_a_wall_that_is_far_longer_than_the_straight_one():
    assert (
        np.abs(
            rolled(rover_problem(drive_to(2.5, 0, 0), obstacles=boxes((1.25, 0, 0.1, 20)), step=0.1)).positions[:, 1]
        ).max()
        > 10
    )


def test_a_job_carries_a_can_round_a_pillar_to_another_table_without_slipping():
    can = {"name": "can", "cylinder": {"center": [2, 1, 0.66], "radius": 0.025, "length": 0.12}, "mass": 0.5}
    grasps = [{"position": [2, 1, 0.73], "rpy": [np.pi, 0, turn]} for turn in (0, np.pi)]
    problem = rover_problem(
        {"name": "put", "frame": "can", "position": [-1, 3, 0.66], "at": "place"},
        {"name": "take", "frame": "flange", "any_of": grasps, "at": "grasp"},
        {"name": "come", "frame": "flange", "position": [2, 1, 0.85], "at": "above"},
        obstacles=[
            *boxes((2, 1, 0.6, 0.6), (-1, 3, 0.6, 0.6), (0.5, 2, 0.4, 0.8)),
            can | {"allow": ["box0", "box1", "hand"]},
        ],
        events=[
            {"name": "above"},
            {"name": "grasp", "attach": {"object": "can", "to": "flange"}},
            {"name": "place", "detach": "can"},
        ],
    )
    plan = prioc_ros.plan(problem)
    assert plan.executable
    assert all(result.reached for result in plan.tasks)
    assert np.abs(own_speeds(plan.trajectory)[1]).max() < 1e-3
    assert frame_position(ROVER, "flange", plan.trajectory.positions[-1])[0] == pytest.approx([-1, 3, 0.66], abs=0.071)
    assert least_gap(rover_problem(drive_to(0, 0, 0), obstacles=problem.obstacles[:3]), plan.trajectory) > 0.004


def test_a_start_in_a_curve_goes_on_and_so_does_a_replanned_one():
    problem = rover_problem(drive_to(2, -1, 0), start_velocity={"base_x": 0.5, "base_yaw": 0.6})
    assert problem.start_state.acceleration[:2] == pytest.approx([0, 0.3])
    plan = prioc_ros.replan(replace(problem, tasks=[drive_to(2, -0.5, 0)]), rolled(problem), 1.0)
    assert plan.tasks[0].reached
    assert np.abs(own_speeds(plan.trajectory)[1]).max() < 1e-3


def test_a_place_that_only_a_slide_would_reach_in_time_is_missed():
    problem = rover_problem(drive_to(0, 0.5, 0), duration=1.6)
    assert prioc_ros.plan(replace(problem, robot=PLANAR)).tasks[0].reached
    plan = prioc_ros.plan(problem, explain=False)
    assert np.abs(own_speeds(plan.trajectory)[1]).max() < 1e-3
    assert 0.01 < plan.tasks[0].error < 0.45


def test_the_check_finds_a_slip_between_two_points_that_have_none():
    problem = rover_problem(drive_to(0, 0, 0), duration=1.0)
    positions = np.tile(problem.start_state.position, (2, 1))
    positions[1, 1] = 0.001
    rest = np.zeros_like(positions)
    efforts = Dynamics(ROVER).efforts(positions, rest, rest)
    trajectory = prioc_ros.Trajectory(ROVER.joint_names, [0, 1.0], positions, rest, rest, efforts)
    (violation,) = check_trajectory(trajectory, problem)
    # The quintic from rest to rest peaks at 15/8 of its mean speed.
    assert (violation.kind, violation.name) == ("slip_limit", "cart")
    assert (violation.time, violation.value) == pytest.approx((0.5, 0.001875), rel=1e-3)
    assert not check_trajectory(trajectory, replace(problem, robot=PLANAR))


def test_the_limits_of_a_base_have_defaults_that_the_problem_can_change():
    limits = {"acceleration": 1.5, "velocity_scale": 1, "joints": {"base_y": {"velocity": 0.3, "acceleration": 3}}}
    kept = rover_problem(drive_to(0, 0, 0), limits=limits).joint_limits
    assert (kept.velocity[:3].tolist(), kept.acceleration[:3].tolist()) == ([1, 0.3, 1.5], [1, 3, 1.5])
    assert not ROVER.notices


def test_a_cap_on_the_speed_of_the_root_link_holds_in_every_direction():
    limits = {"frames": {"cart": {"speed": 0.5}}}
    assert 0.49 < own_speeds(rolled(rover_problem(drive_to(2, 2, 0.8), limits=limits)))[0].max() <= 0.5


def test_a_base_with_no_mass_gets_one_with_a_notice():
    robot = prioc_ros.robot_from_urdf(
        planar_arm(axis=(0, 0, 1)).replace(link("base"), link("base", None)), base="differential"
    )
    assert "the base has no mass, and is taken to have 20 kg" in robot.notices[0]
    assert np.linalg.eigvalsh(Dynamics(robot).mass_matrix(np.zeros(5))).min() > 0.01


def test_a_parked_base_stands_where_it_is_locked():
    robot = load_robot(MODEL, base="differential", locked={"base_x": 5, "base_y": 1, "base_yaw": 3})
    assert prioc_ros.plan(rover_problem(PositionTask("reach", "flange", [4.4, 1, 0.9]), robot=robot)).tasks[0].reached


def test_what_a_differential_base_cannot_do_is_refused():
    stay = drive_to(0, 0, 0)
    assert "start_velocity: a differential base cannot move sideways, and this one does at 0.2 m/s" in refusal(
        rover_problem, stay, start_velocity={"base_y": 0.2}
    )
    far = PositionTask("far", "flange", [1500, 200, 800])
    assert "tasks: a goal is 1711 m away, and the base goes 255 m" in refusal(prioc_ros.plan, rover_problem(far))
    assert "solver: only the default solver" in refusal(prioc_ros.plan, rover_problem(stay, duration=1), "paper")
    assert "locked: the joints of a differential base move together" in refusal(
        load_robot, MODEL, base="differential", locked={"base_y": 0}
    )
    assert "unpowered: no part of" in refusal(load_robot, MODEL, base="differential", unpowered=["base_yaw"])
