"""The solvers `paper` and `weighted` on robots."""

import re
import runpy
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import pytest
from support import robots
from support.refusal import refusal

import prioc_ros
from prioc_ros import NoSafeMotionError, Objective, PositionTask, Problem
from prioc_ros.planning import PaperSolver, WeightedSolver
from prioc_ros.planning.paper.cost import Level
from prioc_ros.planning.paper.robot_system import RobotSystem
from prioc_ros.planning.paper.system import compute_g, compute_gram
from prioc_ros.planning.paper.tuning import Tuning
from prioc_ros.robot import Dynamics
from prioc_ros.tasks import PathTask, PoseTask, PostureTask, RegionTask

ROOT = Path(__file__).parents[2]
GAUSS_NEWTON = PaperSolver(second_order=False, relative_threshold=1e-3)


@pytest.fixture(scope="module")
def demo():
    return prioc_ros.load_problem(ROOT / "config/demo.yaml")


@pytest.fixture(scope="module")
def demo_plan(demo):
    return prioc_ros.plan(demo, "paper")


def flat_arm(*tasks, **options):
    """Three links of 0.5 m in the horizontal plane."""
    robot = prioc_ros.robot_from_urdf(robots.planar_arm(3, axis=(0, 0, 1)))
    return Problem(robot, tasks, 1.0, {"joint2": 0.8, "joint3": 0.8}, step=0.05, **options)


def slider(*goals, **options):
    """One mass on a rail, wanted at each of the goals in turn."""
    robot = prioc_ros.robot_from_urdf(robots.planar_arm(1, kind="prismatic", axis=(1, 0, 0)))
    tasks = [PositionTask(f"goal{index}", "link1", (goal, 0, 0)) for index, goal in enumerate(goals)]
    return Problem(robot, tasks, 1.0, step=0.05, **options)


def assert_euler_rollout(problem, trajectory):
    """By the inverse dynamics and the mass matrix, where the solver uses the articulated-body algorithm."""
    dynamics, (position, velocity, _) = Dynamics(problem.robot), problem.start_state
    for point, step in enumerate(np.diff(trajectory.times)):
        free = trajectory.efforts[point] - dynamics.effort(position, velocity, 0 * velocity)
        acceleration = np.linalg.solve(dynamics.mass_matrix(position), free)
        position, velocity = position + step * velocity, velocity + step * acceleration
        assert trajectory.positions[point + 1] == pytest.approx(position, abs=1e-9)
        assert trajectory.velocities[point + 1] == pytest.approx(velocity, abs=1e-9)


def test_the_demo_meets_task_one_within_the_threshold_of_table_one(demo_plan):
    assert demo_plan.converged
    assert demo_plan.tasks[0].error < 1.5e-3


def test_the_states_are_the_euler_rollout_of_the_efforts(demo, demo_plan):
    assert np.diff(demo_plan.trajectory.times) == pytest.approx(0.02)
    assert_euler_rollout(demo, demo_plan.trajectory)


def test_the_plan_is_marked_not_executable_and_keeps_its_history_in_a_file(demo_plan, tmp_path):
    prioc_ros.save_plan(demo_plan, tmp_path / "plan.json")
    plan = prioc_ros.load_plan(tmp_path / "plan.json")
    assert (plan.solver, plan.executable) == ("paper", False)
    assert {violation.kind for violation in plan.violations} >= {"rest", "start"}
    assert "dynamics" not in {violation.kind for violation in plan.violations}
    assert plan.history == demo_plan.history
    assert len(plan.history) == plan.iterations
    effort = 0.02 * (plan.trajectory.efforts[:-1] ** 2).sum()
    assert plan.history[-1].costs == pytest.approx([*(task.error**2 / 2 for task in plan.tasks), effort / 2])


def test_without_the_second_order_term_the_second_task_nears_its_best_error(demo):
    first, second, _ = prioc_ros.plan(demo, PaperSolver(second_order=False)).tasks
    assert first.error < 1.5e-3
    assert second.error == pytest.approx(0.0966, abs=0.005)


@pytest.mark.parametrize("second_order", [True, False])
def test_no_accepted_step_raises_a_higher_cost_by_more_than_epsilon(demo, monkeypatch, second_order):
    rises, run = [], Tuning.run

    def watched(tuning, before, scale):
        after, scale = run(tuning, before, scale)
        level = len(tuning.ceilings)
        assert after.costs[level] <= before.costs[level]
        rises.extend((after.costs - before.costs)[:level])
        return after, scale

    monkeypatch.setattr(Tuning, "run", watched)
    history = prioc_ros.plan(demo, PaperSolver(second_order=second_order, max_iterations=20)).history
    assert 0 < max(rises) <= 1e-6
    assert np.diff([iteration.costs[0] for iteration in history]).max() <= 1e-6


def test_the_first_guess_holds_the_robot_still(demo):
    robot = RobotSystem(demo)
    assert np.abs(robot.system.simulate(robot.start, robot.gravity_compensation()) - robot.start).max() < 1e-9


def test_g_agrees_with_differences_of_the_rollout():
    tree = prioc_ros.robot_from_urdf(robots.random_tree(1, count=5, damping=0.1))
    robot = RobotSystem(Problem(tree, [PositionTask("tip", "tip5", (0, 0, 0))], 0.2), unpowered=["joint2"])
    controls = robot.gravity_compensation() + np.random.default_rng(0).normal(0, 0.3, (10, 4))
    a, b = robot.system.linearize(robot.system.simulate(robot.start, controls), controls)
    g = compute_g(a, b)
    for column, change in enumerate(1e-5 * np.eye(40).reshape(40, 10, 4)):
        above, below = (robot.system.simulate(robot.start, controls + sign * change) for sign in (1, -1))
        assert g[..., column] == pytest.approx((above - below) / 2e-5, abs=1e-7)
    assert compute_gram(a, b, g) == pytest.approx(np.vstack(g).T @ np.vstack(g))


def test_d_and_t_are_the_derivatives_of_a_robots_cost():
    tasks = [
        PoseTask("pose", "tip", position=(0.5, 0.5, 0), rpy=(0, 0, 1), at=0.33),
        PathTask("path", "link3", [{"time": 0.1, "position": (1, 0, 0)}, {"time": 0.42, "position": (0, 1, 0)}]),
        RegionTask("region", "tip", inside={"sphere": {"center": (-2, 0, 0), "radius": 0.3}}),
    ]
    (cost,) = WeightedSolver(weight=3, objective_weight=0.1).costs(flat_arm(*tasks, objective=Objective(1, 0.01)))
    random, level = np.random.default_rng(0), Level(cost, (20, 3))
    states, controls, g = (random.normal(size=shape) for shape in ((21, 6), (20, 3), (21, 6, 60)))
    expansion, change = level.expand(states, controls, g, True), 1e-5 * random.normal(size=60)
    above, here, below = (
        level.value(states + s * g @ change, controls + s * change.reshape(20, 3)) for s in (1, 0, -1)
    )
    assert (above - below) / 2 == pytest.approx(-expansion.d @ change, rel=1e-6)
    assert above - 2 * here + below == pytest.approx(change @ expansion.matrix() @ change, rel=1e-5)


def test_the_example_with_an_unpowered_joint_reaches_task_one_with_no_torque_there():
    example = runpy.run_path(str(ROOT / "examples/unpowered_joint.py"))
    problem, plan = example["problem"], example["plan"]
    elbow = problem.robot.joint_index("LElbj")
    assert plan.tasks[0].reached
    assert (plan.trajectory.efforts[:, elbow] == 0).all()
    assert np.ptp(plan.trajectory.positions[:, elbow]) > 0.5
    assert_euler_rollout(problem, plan.trajectory)


def test_the_example_that_is_no_urdf_parks_the_car():
    states = runpy.run_path(str(ROOT / "examples/parking_car.py"))["solution"].states
    assert states[-1] == pytest.approx([12, 3, 0, 0, 0], abs=1.5e-3)
    assert states[20, :2] == pytest.approx([6, -1], abs=1.5e-3)


def test_the_manuals_examples_run_and_swing_the_pendulum_up(monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = re.findall(r"```python\n(.*?)```", Path("docs/paper.md").read_text("utf-8"), re.DOTALL)
    exec("\n".join(examples), names := {})
    assert (names["plan"].solver, names["baseline"].solver) == ("paper", "weighted")
    assert names["solution"].converged
    assert names["solution"].states[-1] == pytest.approx([np.pi, 0], abs=1.5e-3)


def test_a_moving_start_is_where_the_rollout_begins():
    problem = flat_arm(PositionTask("tip", "tip", (0.6, 0.6, 0)), start_velocity={"joint1": -1.0})
    plan = prioc_ros.plan(problem, "paper")
    assert plan.tasks[0].error < 1.5e-3
    assert_euler_rollout(problem, plan.trajectory)


def test_tasks_count_at_their_own_times():
    tasks = [
        PositionTask("via", "tip", (1.0, 0.4, 0), at=0.5),
        PostureTask("elbow", {"joint3": 0.5}, during=(0.7, 0.9)),
        PositionTask("end", "tip", (0.6, 1.0, 0)),
    ]
    problem = flat_arm(*tasks)
    postures = prioc_ros.plan(problem, GAUSS_NEWTON).trajectory.positions
    tips = problem.robot.kinematics(postures).placement(problem.robot.frame("tip"))[:, :2, 3]
    assert tips[[10, 20]] == pytest.approx(np.array([[1.0, 0.4], [0.6, 1.0]]), abs=1.5e-3)
    assert postures[14:19, 2] == pytest.approx(0.5, abs=1.5e-3)


def test_tasks_on_one_level_share_the_error_and_room_is_left_to_lower_ones():
    problem = slider(0.0, 1.0)
    first, second = problem.tasks
    for tasks, position in (
        ([first, replace(second, same_level=True)], 0.5),
        ([replace(first, within=0.2), second], 0.2),
    ):
        plan = prioc_ros.plan(replace(problem, tasks=tasks), "paper")
        assert plan.trajectory.positions[-1, 0] == pytest.approx(position, abs=2e-3)


def test_smoothness_is_honoured():
    def squared_acceleration(objective):
        plan = prioc_ros.plan(flat_arm(PositionTask("tip", "tip", (0.3, 0.8, 0)), objective=objective), GAUSS_NEWTON)
        return (plan.trajectory.accelerations[:-1] ** 2).sum()

    assert squared_acceleration(Objective(0, 1)) < 0.9 * squared_acceleration(Objective(1, 0))


@pytest.mark.parametrize("count", [1, 3, 6])
def test_the_weights_are_the_powers_of_w(count):
    goals = np.linspace(1.0, -1.0, count)
    plan = prioc_ros.plan(slider(*goals), WeightedSolver(weight=4, objective_weight=0))
    assert (plan.solver, plan.executable) == ("weighted", False)
    assert plan.trajectory.positions[-1, 0] == pytest.approx(np.average(goals, weights=4.0 ** np.arange(count)[::-1]))


def test_the_weights_of_the_most_tasks_do_not_overflow():
    plan = prioc_ros.plan(slider(*np.linspace(1.0, -1.0, 64)), WeightedSolver(weight=1e9))
    assert plan.tasks[0].reached


@pytest.mark.parametrize("solver", ["paper", "weighted"])
def test_a_damping_that_euler_cannot_integrate_is_named(demo, solver):
    damped = replace(demo, robot=prioc_ros.load_robot("coman", arguments={"damping": "3"}))
    with pytest.raises(
        NoSafeMotionError, match=r"Euler diverges at a step of 0.02 s: the damping of joint '\w+' needs"
    ):
        prioc_ros.plan(damped, solver)


def test_a_horizon_too_long_for_an_open_loop_rollout_is_named():
    upright = prioc_ros.robot_from_urdf(robots.planar_arm(2))
    problem = Problem(upright, [PositionTask("tip", "tip", (0.5, 0, 0.5))], 12.0, {"joint1": -1.5}, step=0.05)
    with pytest.raises(NoSafeMotionError, match=r"diverges.* Plan a shorter motion"):
        prioc_ros.plan(problem, "paper")


def test_running_out_of_iterations_is_given_as_the_reason(demo):
    plan = prioc_ros.plan(demo, PaperSolver(max_iterations=2))
    assert (plan.converged, plan.tasks[0].reason) == (False, "the paper solver ran out of iterations")


def test_a_missed_required_task_means_no_plan():
    problem = slider(0.0, 1.0)
    problem = replace(problem, tasks=[problem.tasks[0], replace(problem.tasks[1], required=True)])
    with pytest.raises(NoSafeMotionError, match=r"the required task 'goal1' is missed by \d+.* mm: the paper solver"):
        prioc_ros.plan(problem, "paper")


def test_a_key_that_the_solver_does_not_know_is_refused():
    @dataclass(frozen=True)
    class Windy(Problem):
        wind: float = 0.0

    known = {field.name: getattr(slider(1.0), field.name) for field in fields(Problem) if field.init}
    assert prioc_ros.plan(Windy(**known), "paper").tasks[0].reached
    assert refusal(prioc_ros.plan, Windy(**known, wind=3), "paper").startswith("wind: the paper solver cannot honour")


def test_bad_requests_are_named(demo):
    assert refusal(prioc_ros.plan, demo, "papr") == "solver: there is no solver 'papr'. Did you mean 'paper'?"
    assert refusal(prioc_ros.plan, demo, PaperSolver(unpowered=["LElb"])).startswith("unpowered[0]: the robot has no")
    assert "no joint is left" in refusal(prioc_ros.plan, slider(1.0), PaperSolver(unpowered=["joint1"]))
    assert "the paper solver takes at most 272" in refusal(prioc_ros.plan, replace(demo, step=0.001), "paper")
    assert refusal(PaperSolver, unpowered="LElbj").startswith("unpowered: expected a list")
    assert refusal(WeightedSolver, weight=0.5).startswith("weight: must be at least 1")
