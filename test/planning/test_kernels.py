"""The program's derivatives against finite differences, and each compiled kernel against its NumPy twin."""

import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.interpolate import BSpline
from support.coman_cases import reference
from support.goals import GOALS
from support.robots import random_tree

import prioc_ros
from prioc_ros import native
from prioc_ros.planning.default import kernels
from prioc_ros.planning.default.descent import Descent, Stop
from prioc_ros.planning.default.evaluation import Evaluator
from prioc_ros.planning.default.goals import goals_of
from prioc_ros.planning.default.interior import InteriorPoint
from prioc_ros.planning.default.mesh import mesh_of
from prioc_ros.planning.default.objective import ObjectiveWeights
from prioc_ros.planning.default.program import Program
from prioc_ros.planning.default.spline import Spline

ROBOT = prioc_ros.robot_from_urdf(random_tree(seed=3, damping=0.7), gravity=(1.0, -2.0, -9.0))
EVERY = [True] * 3
RANDOM = np.random.default_rng(0)
compiled = pytest.mark.skipif(native.kernels() is None, reason="the extension is not built")


def problem_with(goal, seen_from=None):
    moving = dict(zip(ROBOT.joint_names, 0.2 * np.cos(np.arange(ROBOT.size)), strict=True))
    tasks = [
        {"name": "task", "frame": "tip6", "relative_to": seen_from, "from_start": True, "during": [0.3, 0.9], **goal},
        {"name": "posture", "joints": {"joint1": 0.3, "joint3": 0.1}, "at": 0.45},
    ]
    limits = {"joints": {"joint2": {"acceleration": 50, "jerk": 500}}}
    return prioc_ros.Problem(ROBOT, tasks, 1.0, moving, moving, moving, limits=limits)


def program_of(problem):
    spline = Spline(mesh_of(1.0, (0, 1, 5, 15, 20, 35, 45, 49, 50)), problem.start_state)
    program = Program(problem, goals_of(problem), spline, ObjectiveWeights(1e-3, 2e-3, 1.0))
    return program, np.random.default_rng(1).uniform(-0.7, 0.7, (spline.mesh.size, ROBOT.size))


def test_the_spline_starts_at_the_state_ends_at_rest_and_has_the_right_hulls():
    problem = problem_with(GOALS["position"])
    program, unknowns = program_of(problem)
    spline = program.spline
    np.testing.assert_allclose(np.array(spline.states(unknowns, np.zeros(1)))[:, 0], problem.start_state, atol=1e-10)
    np.testing.assert_allclose(np.array(spline.states(unknowns, np.ones(1)))[1:], 0, atol=1e-9)
    np.testing.assert_allclose(
        spline.values(spline.mesh.at_nodes, unknowns).transpose(1, 0, 2),
        spline.states(unknowns, spline.mesh.nodes),
        atol=1e-9,
    )
    np.testing.assert_allclose(spline.fit(lambda times: spline.states(unknowns, times)), unknowns, atol=1e-12)
    knots = np.concatenate([[0] * 3, spline.mesh.breaks, [1] * 3])
    curve = BSpline(knots, np.vstack([spline.fixed, unknowns, unknowns[[-1, -1]]]), 3)
    for order in range(4):
        hull = spline.values(spline.mesh.hulls((order,))[0], unknowns)[:, 0]
        np.testing.assert_allclose(hull, curve.derivative(order).c[3 - order :][: len(hull)], atol=1e-6)


@pytest.mark.parametrize("make", [Evaluator, kernels.fastest_evaluator])
def test_the_programs_derivatives_agree_with_finite_differences(make):
    program, unknowns = program_of(problem_with(GOALS["orientation"], "tip3"))
    evaluator, weights = make(program, program.samples), np.array([3.0, 2.0, 5.0])
    step, forces = 1e-6 * RANDOM.normal(size=unknowns.shape), RANDOM.normal(size=program.lower.shape)
    behind, here, ahead = (evaluator.evaluate(unknowns + share * step, EVERY) for share in (-1, 0, 1))
    model = evaluator.linearize(here, 1e-5, weights)
    rise = 1e-5 * (ahead.objective - behind.objective) + weights @ np.subtract(ahead.costs, behind.costs)
    assert np.vdot(model.gradient, step) == pytest.approx(rise / 2, rel=1e-6)
    np.testing.assert_allclose(model.change(step), (ahead.limited - behind.limited) / 2, atol=1e-9, rtol=1e-6)
    assert np.vdot(model.pull(forces), step) == pytest.approx(np.vdot(forces, model.change(step)))
    # Without the effort, whose Hessian is Gauss-Newton's, the factor undoes the exact change of the gradient.
    stiffness = np.abs(forces) * 100
    behind_model, model, ahead_model = (evaluator.linearize(point, 0.0, weights) for point in (behind, here, ahead))
    bend = (ahead_model.gradient - behind_model.gradient) / 2 + model.pull(stiffness * model.change(step))
    np.testing.assert_allclose(model.factor(stiffness, 0.0).solve(bend), step, atol=1e-10)


@compiled
@pytest.mark.parametrize("seen_from", [None, "tip8"])
@pytest.mark.parametrize("goal", GOALS)
def test_the_compiled_kernels_agree_with_numpy_on_every_kind(goal, seen_from):
    problem = problem_with(GOALS[goal], seen_from)
    program, unknowns = program_of(problem)
    twin, weights = kernels.fastest_evaluator(program, program.samples), np.array([3.0, 2.0, 5.0])
    assert type(twin) is not Evaluator
    step, stiffness = 0.01 * RANDOM.normal(size=unknowns.shape), 1e-9 * RANDOM.uniform(size=program.lower.shape)

    def figures(evaluator):
        point, trial = (evaluator.evaluate(at, EVERY) for at in (unknowns, unknowns + step))
        model = evaluator.linearize(point, 1e-7, weights)
        solved = [model.factor(stiffness, damping).solve(step) for damping in (0.01, 100.0)]
        return (
            *point[1:5],
            model.gradient,
            model.change(step),
            model.defect(trial, step),
            evaluator.tabulate(unknowns),
            *solved,
        )

    for ours, theirs in zip(figures(twin), figures(Evaluator(program, program.samples)), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-8)

    terms = [one.term.at(np.array([0.5])) for one in program.goals]
    box = ROBOT, terms, problem.joint_limits.lower, problem.joint_limits.upper, problem.start_state.position
    ends = [make(*box).run(unknowns, weights, 1e-3, Stop(1e-9, 3)) for make in (kernels.fastest_descent, Descent)]
    for ours, theirs in zip(*ends, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-6)
    twice = [np.vstack([column, column + 1e-5]) for column in ends[0]]
    chosen = [make(*box).best_distinct(*twice, weights, 99) for make in (kernels.fastest_descent, Descent)]
    np.testing.assert_array_equal(*chosen)
    assert len(chosen[0]) <= len(unknowns)


@compiled
@pytest.mark.parametrize("goal", ["position", "orientation"])
def test_the_compiled_interior_point_takes_the_steps_of_the_numpy_one(goal):
    program, unknowns = program_of(problem_with(GOALS[goal]))
    twin = kernels.fastest_interior(kernels.fastest_evaluator(program, program.samples), 0.3 * unknowns, EVERY)
    plain = InteriorPoint(Evaluator(program, program.samples), 0.3 * unknowns, EVERY)
    assert type(twin) is not InteriorPoint
    for weights in ([3e3, 2e3, 5e3], [3e5, 2e4, 5e3]):
        assert twin.minimize(weights, 0.0, 6) == plain.minimize(weights, 0.0, 6)
        assert (twin.iterations, twin.is_feasible) == (plain.iterations, plain.is_feasible)
        np.testing.assert_allclose(twin.point.unknowns, plain.point.unknowns, atol=1e-5)
    assert np.abs(twin.point.unknowns - 0.3 * unknowns).max() > 0.1


def test_a_users_own_kind_is_planned_on_numpy():
    class Height(prioc_ros.Measure):
        size = 1

        def value(self, kinematics):
            return kinematics.placement(ROBOT.frame("tip6"))[:, 2, 3:]

    @dataclasses.dataclass(frozen=True)
    class Rise(prioc_ros.Task):
        def measures(self, robot):
            return (Height(),)

        def terms(self, robot, start):
            return (self.distance_term(Height(), Height().value(robot.kinematics(start))[0] + 0.1),)

    positions = prioc_ros.plan(prioc_ros.Problem(ROBOT, [Rise("rise")], 1.0)).trajectory.positions
    assert np.diff(Height().value(ROBOT.kinematics(positions[[0, -1]]))[:, 0]) == pytest.approx(0.1, abs=1e-4)


def test_a_problem_that_was_planned_can_still_go_to_another_process():
    problem = reference()
    plan = prioc_ros.plan(problem)
    twin = pickle.loads(pickle.dumps(problem))
    np.testing.assert_array_equal(prioc_ros.plan(twin).trajectory.positions, plan.trajectory.positions)


def test_threads_that_plan_at_once_get_the_plans_that_they_would_alone():
    problems = [dataclasses.replace(reference(), duration=duration) for duration in (1.0, 1.0, 1.5, 2.0)] * 3
    with ThreadPoolExecutor(4) as pool:
        for problem, plan in zip(problems, list(pool.map(prioc_ros.plan, problems)), strict=True):
            np.testing.assert_array_equal(plan.trajectory.positions, prioc_ros.plan(problem).trajectory.positions)
