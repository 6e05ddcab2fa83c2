"""The paper's algorithm on systems and costs given from Python."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import null_space
from support.refusal import refusal

from prioc_ros import NoSafeMotionError
from prioc_ros.planning.paper import Cost, Parameters, System, prioritized_optimal_control
from prioc_ros.planning.paper.cost import Expansion
from prioc_ros.planning.paper.subproblem import factor_penalty, subproblem, take_directions

STEPS, STATES, CONTROLS = 12, 4, 2
INTEGRATOR = System(lambda state, control: state + control)
PENDULUM = System.euler(lambda x, u: [x[1], u[0] - 9.81 * np.sin(x[0])], 0.05)


def linear_cost(matrix, goal, steps, **options):
    return Cost(lambda x: matrix @ x.ravel() - goal, steps=steps, jacobian=lambda x: matrix, **options)


def lexicographic_least_squares(levels):
    solution, basis = np.zeros(STEPS * CONTROLS), np.eye(STEPS * CONTROLS)
    for matrix, goal in levels:
        solution = solution + basis @ np.linalg.lstsq(matrix @ basis, goal - matrix @ solution, rcond=1e-10)[0]
        basis = basis @ null_space(matrix @ basis, rcond=1e-10)
    return solution


@pytest.mark.parametrize("derivatives", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_a_linear_system_gets_the_closed_form_lexicographic_solution(seed, derivatives):
    random = np.random.default_rng(seed)
    a, b = 0.95 * np.linalg.qr(random.normal(size=(STATES, STATES)))[0], random.normal(size=(STATES, CONTROLS))
    start, power = random.normal(size=STATES), np.linalg.matrix_power
    drift = np.array([power(a, t) @ start for t in range(STEPS + 1)])
    response = np.array(
        [np.hstack([power(a, t - 1 - s) @ b if s < t else 0 * b for s in range(STEPS)]) for t in range(STEPS + 1)]
    )
    costs, levels = [], []
    # The second level conflicts with the first, and the third with itself and with both.
    for rows, steps in ((2, [STEPS]), (3, [STEPS]), (14, [3, 7, STEPS])):
        matrix, goal = random.normal(size=(rows, STATES * len(steps))), random.normal(size=rows)
        costs.append(linear_cost(matrix, goal, steps))
        levels.append((matrix @ np.vstack(response[steps]), goal - matrix @ drift[steps].ravel()))
    root = random.normal(size=(CONTROLS, CONTROLS)) + 2 * np.eye(CONTROLS)
    costs.append(Cost(effort=root.T @ root))
    levels.append((np.kron(np.eye(STEPS), root), np.zeros(STEPS * CONTROLS)))
    system = System(lambda x, u: a @ x + b @ u, lambda x, u: (a, b))
    if not derivatives:
        system, costs = replace(system, derivatives=None), [replace(cost, jacobian=None) for cost in costs]

    solution = prioritized_optimal_control(system, start, np.zeros((STEPS, CONTROLS)), costs)

    best = lexicographic_least_squares(levels)
    assert solution.converged
    assert min(solution.costs[1:]) > 1e-5
    assert np.abs(solution.controls.ravel() - best).max() < 1e-6
    assert np.abs(solution.states - drift - response @ best).max() < 1e-6


@pytest.mark.parametrize("rows", [4, 12], ids=["low rank", "dense"])
def test_the_step_and_the_projector_are_those_of_the_pseudoinverse_formulas(rows):
    random, size = np.random.default_rng(rows), 30
    g = random.normal(size=(40, size))
    penalty = factor_penalty(g.T @ g, 1.0, 1e-2)
    taken, projector, change = np.empty((size, 0)), np.eye(size), np.zeros(size)
    for level in range(2):
        part, root = g[level * rows :][:rows], random.normal(size=(rows - 1, rows))
        cost = Expansion(part, root.T @ root, None, part.T @ random.normal(size=rows))
        t = part.T @ root.T @ root @ part
        solve = subproblem(cost, penalty, taken, change)
        for scale in (1e-3, 1.0, 50.0):
            s = t + scale * (g.T @ g + 1e-2 * np.eye(size))
            wanted = change + np.linalg.pinv(projector @ s @ projector, 1e-11) @ (cost.d - s @ change)
            assert solve(scale) == pytest.approx(wanted, abs=1e-7)
        change = solve(1.0)
        taken = take_directions(cost, taken, 1e-5)
        projector = projector - np.linalg.pinv(t @ projector, 1e-11) @ t @ projector
        assert np.eye(size) - taken @ taken.T == pytest.approx(projector, abs=1e-8)


@pytest.mark.parametrize("rounding", [1e-11, 1e-8])
def test_what_rounding_leaves_of_a_taken_direction_gets_no_step(rounding):
    """The level reads two directions, and a higher one has taken the first."""
    rows = np.eye(2, 12)
    taken = np.linalg.qr(rows[:1].T + rounding * np.random.default_rng(0).normal(size=(12, 1)))[0]
    cost = Expansion(rows, np.eye(2), None, rows.T @ [1.0, 0.5])
    step = subproblem(cost, factor_penalty(np.eye(12), 1.0, 0.01), taken, np.zeros(12))(1e-13)
    assert step == pytest.approx(0.5 * rows[1], abs=1e-6)


def test_a_state_in_a_large_unit_is_not_taken_for_rounding():
    units = np.array([1.0, 1e-8])
    rows = units[:, None] * np.eye(2, 12)
    cost = Expansion(rows, np.diag(units**-2), None, np.eye(12, 2) @ [1.0, 0.5])
    step = subproblem(cost, factor_penalty(np.eye(12), 1.0, 0.01), np.empty((12, 0)), np.zeros(12))(1e-9)
    assert step == pytest.approx(cost.d, abs=1e-6)


def test_the_pseudoinverse_as_printed_does_not_solve_equation_8():
    """Why line 10 of Algorithm 1 is read as (P S P)⁺: with u₁ held, (S P)⁺ d misses the best u₂."""
    s, d, projector = np.array([[2.0, 1.0], [1.0, 1.0]]), np.array([3.0, 1.0]), np.diag([0.0, 1.0])
    solve = subproblem(Expansion(np.eye(2), s, None, d), factor_penalty(np.eye(2), 1, 1), np.eye(2, 1), np.zeros(2))
    assert solve(0.0) == pytest.approx([0.0, 1.0])
    assert np.linalg.pinv(s @ projector) @ d == pytest.approx([0.0, 2.0])


def test_the_defaults_are_table_one():
    assert Parameters() == Parameters(
        state_penalty=1,
        control_penalty=1e-2,
        penalty_factor=1.5,
        epsilon=1e-6,
        absolute_threshold=1e-6,
        relative_threshold=1e-2,
        pseudoinverse_tolerance=1e-5,
        second_order=True,
    )


def swing(costs, **parameters):
    return prioritized_optimal_control(PENDULUM, [1.0, 0], np.zeros((20, 1)), costs, Parameters(**parameters))


def height(goal):
    return Cost(lambda x: -np.cos(x[0, 0]) - goal, steps=[-1])


@pytest.mark.parametrize(("initial", "direction"), [(1e-9, 1), (1e3, -1)])
def test_the_penalties_are_tuned_up_and_down_by_powers_of_mu(initial, direction):
    parameters = Parameters(state_penalty=initial, control_penalty=initial / 100, second_order=False)
    cube = Cost(lambda x: x**3 - 1)
    first = prioritized_optimal_control(INTEGRATOR, [0.2], [[0.0]], [cube], parameters).history[0]
    power = np.log(first.state_penalties[0] / initial) / np.log(1.5)
    assert np.sign(power) == direction
    assert power == pytest.approx(round(power))
    assert first.control_penalties[0] == pytest.approx(first.state_penalties[0] / 100)


def test_a_reachable_goal_stops_at_the_absolute_threshold():
    costs = [iteration.costs[0] for iteration in swing([height(0.5)], relative_threshold=0).history]
    assert costs[-1] < 1e-6 <= min(costs[:-1], default=1)


def test_a_goal_out_of_reach_stops_at_the_relative_threshold():
    solution = swing([height(1.5)])
    before, last = (iteration.costs[0] for iteration in solution.history[-2:])
    assert solution.converged
    assert before - last < 0.01 * before
    assert last == pytest.approx(0.5**2 / 2, rel=1e-3)


def test_running_out_of_iterations_is_not_convergence():
    solution = swing([height(1.5)], max_iterations=1)
    assert (solution.converged, len(solution.history)) == (False, 1)


def test_the_second_order_term_takes_freedom_from_the_level_below():
    """The first level wants a circle, and its curvature also holds the direction along it while it has an error."""
    costs = [Cost(lambda x: x[0] @ x[0] - 1, steps=[-1]), Cost(lambda x: x[0] - [0, 5], steps=[-1])]

    def sideways(second_order):
        parameters = Parameters(second_order=second_order, max_iterations=1)
        return prioritized_optimal_control(INTEGRATOR, [3, 0], np.zeros((8, 2)), costs, parameters).states[-1, 1]

    assert sideways(True) == pytest.approx(0, abs=1e-9)
    assert sideways(False) > 1e-4


def test_a_level_with_no_freedom_left_changes_nothing():
    costs = [Cost(lambda x: x - 1), Cost(lambda x: x + 1), Cost(effort=1)]
    solution = prioritized_optimal_control(INTEGRATOR, [0], np.zeros((3, 1)), costs)
    assert solution.states.ravel() == pytest.approx([0, 1, 1, 1], abs=1e-6)


@pytest.mark.parametrize("effort", [2, [2, 2], 2 * np.eye(2), 2 * np.eye(8)])
def test_each_form_of_the_effort_matrix_means_the_same(effort):
    cost = Cost(lambda x: x[0] - [3, 6], steps=[-1], effort=effort)
    solution = prioritized_optimal_control(INTEGRATOR, [0, 0], np.zeros((4, 2)), [cost])
    assert solution.controls == pytest.approx(np.tile([0.5, 1.0], (4, 1)), abs=1e-6)


def test_functions_that_write_to_their_arguments_do_no_harm():
    def advance(state, control):
        state += control
        control[:] = 0
        return state

    def residual(states):
        states -= 2
        return states

    start, costs = np.zeros(1), [Cost(residual, steps=[-1]), Cost(effort=1)]
    solution = prioritized_optimal_control(System(advance), start, np.zeros((4, 1)), costs)
    assert solution.states.ravel() == pytest.approx([0, 0.5, 1, 1.5, 2], abs=1e-6)
    assert start == 0


def test_a_step_that_diverges_is_rejected():
    system = System(lambda x, u: x + u**3 if abs(u[0]) < 2 else x * np.nan)
    costs, parameters = [Cost(lambda x: x - 1)], Parameters(state_penalty=1e-9, control_penalty=1e-9)
    solution = prioritized_optimal_control(system, [0], [[0.1]], costs, parameters)
    assert solution.controls[0, 0] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("advance", "start", "message"),
    [
        (lambda x, u: x**2 + u, 2.0, "the rollout of the first guess diverges"),
        (lambda x, u: 30 * x + u, 0.0, "it amplifies a change of one control"),
        (lambda x, u: np.sqrt(x) + u, 0.0, "the derivatives of the dynamics are not finite"),
    ],
)
def test_a_system_that_diverges_from_the_guess_says_so(advance, start, message):
    with pytest.raises(NoSafeMotionError, match=message):
        prioritized_optimal_control(System(advance), [start], np.zeros((40, 1)), [Cost(lambda x: x - 1, steps=[-1])])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"system": np.sin}, "system: expected a System"),
        ({"system": System(lambda x, u: x[:1])}, "advance: expected an array of shape (2,), got (1,)"),
        ({"system": System(lambda x, u: None)}, "advance: expected an array of numbers, got nothing"),
        ({"system": System(INTEGRATOR.advance, lambda x, u: (x, u))}, "derivatives: expected two matrices, of shapes"),
        ({"start": [0, np.nan]}, "start: every number must be finite"),
        ({"controls": np.zeros(3)}, "controls: expected one row for each step"),
        ({"controls": np.zeros((2000, 2))}, "controls: 2000 steps of 2 controls are more than the limit of 3000"),
        ({"costs": []}, "costs: there are no costs"),
        ({"costs": [np.sin]}, "costs[0]: expected a Cost"),
        ({"costs": [Cost(np.sin, steps=[4])]}, "costs[0].steps: there is no step 4: the horizon runs from 0 to 3"),
        ({"costs": [Cost(np.log)]}, "costs[0]: the cost is not finite at the first guess"),
        ({"costs": [Cost(np.cos, jacobian=np.sin)]}, "costs[0].jacobian: expected an array of shape (6, 6)"),
        ({"costs": [Cost(effort=[1, -1])]}, "costs[0].effort: it must be positive semidefinite"),
        ({"costs": [Cost(effort=[1, 1, 1])]}, "costs[0].effort: expected a number or an array of shape (2,)"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    arguments = {"system": INTEGRATOR, "start": [0, 0], "controls": np.zeros((3, 2)), "costs": [Cost(np.cos)]}
    assert refusal(prioritized_optimal_control, **{**arguments, **changes}).startswith(message)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (Cost, {}, "a cost needs a residual, an effort or both"),
        (Cost, {"effort": 1, "steps": [1]}, "steps: this describes a residual, and the cost has none"),
        (Cost, {"residual": np.sin, "steps": -1}, "steps: expected a list of whole numbers"),
        (System, {"advance": 3}, "advance: expected a function, got 3"),
        (Parameters, {"penalty_factor": 1}, "penalty_factor: must be at least 1.01"),
        (Parameters, {"max_iterations": 2.5}, "max_iterations: expected a whole number"),
    ],
)
def test_bad_parts_are_named(kind, options, message):
    assert refusal(kind, **options).startswith(message)
