"""Small robots on which time, torque or priority decides, and whose answers are known in closed form."""

import math

import numpy as np
import pytest
from support import judge
from support.robots import joint, link, planar_arm, robot

import prioc_ros
from prioc_ros import Blocker, Limits, NoSafeMotionError, PositionTask, Problem

MASS = 2.0


def slider(velocity=100.0, effort=1e4, axis=(1, 0, 0), damping=0.0):
    limit = f'lower="-20" upper="20" velocity="{velocity}" effort="{effort}"'
    rail = joint("rail", "base", "tip", "prismatic", axis=axis, limit=limit, extra=f'<dynamics damping="{damping}"/>')
    return prioc_ros.robot_from_urdf(robot(link("base"), rail, link("tip", MASS)))


def solve(model, tasks, duration=1.0, joints=None, **keys):
    problem = Problem(model, tasks, duration, limits=Limits(0.0, 1.0, 1.0, joints or {}), **keys)
    plan = prioc_ros.plan(problem)
    judge.assert_executable(problem, plan)
    return plan


def viscous_travel(force, damping, duration):
    """Full force forward and then backward: the switch is where the speed just falls back to zero at the end."""
    rate = damping / MASS
    switch = math.log((1 + math.exp(rate * duration)) / 2) / rate
    return force / damping * (2 * switch - duration)


@pytest.mark.parametrize(
    ("model", "joints", "farthest", "cause"),
    [
        (slider(velocity=0.5), None, 0.5, "velocity_limit"),
        (slider(effort=4.0), None, 4.0 / MASS / 4, "effort_limit"),
        (slider(effort=4.0, velocity=0.5), None, 0.5 * (1 - 0.5 * MASS / 4.0), "velocity_limit"),
        (slider(effort=4.0, damping=3.0), None, viscous_travel(4.0, 3.0, 1.0), "effort_limit"),
        (slider(), {"rail": {"acceleration": 2.0}}, 2.0 / 4, "acceleration_limit"),
        (slider(), {"rail": {"jerk": 16.0}}, 16.0 / 32, "jerk_limit"),
    ],
)
@pytest.mark.parametrize(("step", "loss"), [(0.02, 0.045), (0.004, 0.012)])
def test_a_slider_goes_as_far_as_its_limits_allow(model, joints, farthest, cause, step, loss):
    """The plan's acceleration is continuous, which costs it about a step at each end."""
    plan = solve(model, [PositionTask("far", "tip", (5, 0, 0))], joints=joints, step=step)
    assert (1 - loss) * farthest <= plan.trajectory.positions[-1, 0] <= farthest
    assert Blocker(cause, "rail") in plan.tasks[0].blocked_by
    assert "too little time" in plan.tasks[0].reason


def test_a_lift_goes_as_high_as_its_force_and_gravity_allow():
    up, down = 30.0 / MASS - 9.81, 30.0 / MASS + 9.81
    plan = solve(slider(effort=30.0, axis=(0, 0, 1)), [PositionTask("high", "tip", (0, 0, 9))], step=0.005)
    assert plan.trajectory.positions[-1, 0] == pytest.approx(up * down / (up + down) / 2, rel=0.015)


def test_a_weak_pendulum_ends_as_high_as_it_can_be_held():
    arm = prioc_ros.robot_from_urdf(planar_arm(1, limit='lower="0" upper="3" velocity="9" effort="1.2"'))
    plan = solve(arm, [PositionTask("level", "tip", (0.5, 0, 0))], 2.0, start={"joint1": math.pi / 2})
    assert plan.trajectory.positions[-1, 0] == pytest.approx(math.acos(1.2 / (9.81 * 0.25)), abs=2e-3)
    assert plan.tasks[0].blocked_by == (Blocker("effort_limit", "joint1"),)


def test_the_least_effort_is_that_of_the_cubic():
    plan = solve(slider(), [PositionTask("there", "tip", (1, 0, 0))], step=0.002, objective={"smoothness": 0.0})
    assert plan.effort == pytest.approx(12 * MASS**2, rel=0.015)


def test_an_earlier_lower_task_goes_just_so_far_that_a_later_higher_one_is_met():
    """Going back by x and forward to 0.4 at a speed of 1 takes 2 x + 0.4, which has to fit into the second."""
    tasks = [PositionTask("later", "tip", (0.4, 0, 0)), PositionTask("earlier", "tip", (-2, 0, 0), at=0.4)]
    plan = solve(slider(velocity=1.0), tasks, step=0.004)
    assert plan.tasks[0].reached
    assert plan.trajectory.sample(0.4).position[0] == pytest.approx(0.4 - 0.6, abs=0.006)
    assert Blocker("task", "later") in plan.tasks[1].blocked_by


def test_a_second_slider_is_served_in_full_while_the_first_is_short_of_force():
    limit = 'lower="-9" upper="9" velocity="9" effort="4"'
    rails = [joint(name, "base", f"{name}_tip", "prismatic", axis=(1, 0, 0), limit=limit) for name in "ab"]
    model = prioc_ros.robot_from_urdf(robot(link("base"), *rails, link("a_tip", MASS), link("b_tip", MASS)))
    first = PositionTask("first", "a_tip", (5, 0, 0))
    plan = solve(model, [first, PositionTask("second", "b_tip", (0.3, 0, 0))])
    assert plan.tasks[0].error == pytest.approx(solve(model, [first]).tasks[0].error, abs=1e-4)
    assert plan.tasks[1].reached


def test_tasks_on_one_level_share_the_miss_and_on_two_do_not():
    one = PositionTask("one", "tip", (1, 0, 0))
    for same_level, position in ((True, 1.5), (False, 1.0)):
        plan = solve(slider(), [one, PositionTask("two", "tip", (2, 0, 0), same_level=same_level)])
        assert plan.trajectory.positions[-1, 0] == pytest.approx(position, abs=1e-4)


def test_lower_tasks_use_the_room_within_but_not_the_tolerance():
    two = PositionTask("two", "tip", (2, 0, 0))
    for keys, position in (({"within": 0.1}, 1.1), ({"tolerance": 0.1}, 1.0)):
        plan = solve(slider(), [PositionTask("one", "tip", (1, 0, 0), **keys), two])
        assert plan.trajectory.positions[-1, 0] == pytest.approx(position, abs=1e-4)
        assert plan.tasks[0].reached


def test_twelve_levels_each_keep_what_is_theirs():
    """Joint k is wanted at 0.1 k by level k, and elsewhere by every later level."""
    arm = prioc_ros.robot_from_urdf(planar_arm(12, 0.1))
    goals = [{f"joint{j}": 0.02 * k if j == k else -0.3 for j in range(1, k + 1)} for k in range(1, 13)]
    plan = solve(arm, [prioc_ros.PostureTask(f"level{k}", goal, angle_tolerance=1e-4) for k, goal in enumerate(goals)])
    assert plan.tasks[0].reached
    np.testing.assert_allclose(plan.trajectory.positions[-1], 0.02 * np.arange(1, 13), atol=0.03)


@pytest.mark.parametrize("search", ["global", "local"])
def test_a_straight_arm_bends_for_a_target_along_it(search):
    arm = prioc_ros.robot_from_urdf(planar_arm(2))
    assert solve(arm, [PositionTask("near", "tip", (0.8, 0, 0))], search=search).tasks[0].reached


@pytest.mark.parametrize("distance", [3.0, 1e3, 1e6])
def test_a_far_target_gets_the_nearest_posture_and_lower_levels_are_served(distance):
    coman = prioc_ros.load_robot("coman")
    elbow = prioc_ros.PostureTask("elbow", {"RElbj": -1.0})
    plan = solve(coman, [PositionTask("far", "l_wrist", (distance, 0, 0)), elbow], 2.0, self_collision=False)
    assert plan.tasks[0].error == pytest.approx(distance - 0.68, abs=0.03)
    assert "out of reach even alone" in plan.tasks[0].reason
    assert plan.tasks[1].reached


def test_a_continuous_joint_takes_the_short_way_from_several_turns():
    wheel = prioc_ros.robot_from_urdf(
        planar_arm(1, kind="continuous", axis=(0, 0, 1), limit='velocity="20" effort="99"')
    )
    target = PositionTask("round", "tip", (0.5 * math.cos(3.5), 0.5 * math.sin(3.5), 0))
    plan = solve(wheel, [target], start={"joint1": 6 * math.pi})
    assert plan.trajectory.positions[-1, 0] == pytest.approx(4 * math.pi + 3.5, abs=1e-3)


def test_motors_that_cannot_hold_the_start_give_no_plan():
    with pytest.raises(NoSafeMotionError, match=r"the effort of joint 'rail' is 19\.62, and its effort limit is 10"):
        solve(slider(effort=10.0, axis=(0, 0, 1)), [PositionTask("up", "tip", (0, 0, 1))])


def test_a_start_too_fast_to_stop_gives_no_plan():
    with pytest.raises(NoSafeMotionError, match="no safe plan: rail breaks its effort limit"):
        solve(slider(effort=1.0), [PositionTask("back", "tip", (0, 0, 0))], start_velocity={"rail": 3.0})


def test_a_missed_required_task_gives_no_plan():
    with pytest.raises(NoSafeMotionError, match=r"required task 'far' is missed by 1e\+04 mm: out of reach"):
        solve(slider(), [PositionTask("far", "tip", (30, 0, 0), required=True)])


@pytest.mark.parametrize("distance", [1.32, 1.38, 1.45])
@pytest.mark.parametrize("radius", [0.025, 0.05, 0.1, 0.2, 0.3])
def test_a_fast_frame_stays_outside_a_ball_between_its_samples_too(radius, distance):
    """The nearer balls lie right on the straight way, where a push out of them is along it."""
    arm = prioc_ros.robot_from_urdf(planar_arm(3, axis=(0, 0, 1)))
    ball = prioc_ros.Sphere((distance, 0.0, 0.0), radius)
    tasks = [
        prioc_ros.RegionTask("clear", "tip", outside=ball, during=(0, 1)),
        PositionTask("across", "tip", (0.7, 1.2, 0)),
    ]
    plan = solve(arm, tasks, start={"joint1": -1.2, "joint2": 0.3})
    postures = judge.quintics(plan.trajectory)(np.linspace(0, 1, 2001))
    tips = np.array([judge.frame_position(arm, "tip", posture)[0] for posture in postures])
    assert np.linalg.norm(tips - ball.center, axis=1).min() > radius - 1e-4
    assert [result.reached for result in plan.tasks] == [True, True]


def test_a_rod_too_heavy_to_hold_out_is_known_to_fall_short_from_its_keyframe():
    hinge = joint("hinge", "base", "rod", limit='lower="0" upper="3" velocity="5" effort="3"')
    rod = prioc_ros.robot_from_urdf(robot(link("base"), hinge, link("rod", MASS, center=(0.25, 0, 0))))
    tasks = [{"name": "out", "joints": {"hinge": 0.0}}]
    plan = prioc_ros.plan(Problem(rod, tasks, 2.0, {"hinge": math.pi / 2}, limits=Limits(0.0, 1.0, 1.0)))
    assert plan.tasks[0].angle_error == pytest.approx(math.acos(3 / (MASS * 9.81 * 0.25)), abs=2e-3)
    assert [phase.name for phase in plan.trace] == ["keyframes", "least objective"]
