"""A second opinion on plans, from SciPy and Pinocchio alone. It shares no code with the planner or its final check."""

import numpy as np
import pinocchio as pin
from scipy.interpolate import PPoly
from scipy.optimize import minimize


def quintics(trajectory):
    """The motion between the points, from a linear solve for each interval's polynomial."""
    powers = np.arange(5, -1, -1)
    basis = np.array(
        [np.polyval(np.polyder(np.eye(6)[k], order), end) for end in (0, 1) for order in range(3) for k in range(6)]
    )
    steps = np.diff(trajectory.times)[:, None]
    states = [trajectory.positions, trajectory.velocities, trajectory.accelerations]
    ends = [state[side] * steps**order for side in (slice(-1), slice(1, None)) for order, state in enumerate(states)]
    scaled = np.tensordot(np.linalg.inv(basis.reshape(6, 6)), np.array(ends), 1)
    return PPoly(scaled / steps ** powers[:, None, None], trajectory.times.copy())


def efforts(robot, positions, velocities, accelerations):
    data = robot.model.createData()
    rigid = [
        pin.rnea(robot.model, data, *state).copy() for state in zip(positions, velocities, accelerations, strict=True)
    ]
    return np.array(rigid) + robot.damping * velocities


def assert_executable(problem, plan, spacing=0.001):
    trajectory, limits = plan.trajectory, problem.joint_limits
    states = trajectory.positions, trajectory.velocities, trajectory.accelerations
    assert plan.executable
    np.testing.assert_array_equal([state[0] for state in states], problem.start_state)
    assert not trajectory.velocities[-1].any()
    assert not trajectory.accelerations[-1].any()
    np.testing.assert_allclose(trajectory.efforts, efforts(problem.robot, *states), atol=1e-9, rtol=1e-9)
    times = np.linspace(0, trajectory.duration, round(trajectory.duration / spacing) + 1)
    curve = quintics(trajectory)
    position, velocity, acceleration, jerk = (curve(times, order) for order in range(4))
    assert (position >= limits.lower - 1e-8).all()
    assert (position <= limits.upper + 1e-8).all()
    effort = efforts(problem.robot, position, velocity, acceleration)
    for name, values in {"velocity": velocity, "acceleration": acceleration, "jerk": jerk, "effort": effort}.items():
        assert (np.abs(values) <= getattr(limits, name) * (1 + 1e-6)).all(), name


def frame_position(robot, frame, posture, data=None):
    """The frame's origin and its Jacobian."""
    data = data or robot.model.createData()
    index = robot.model.getFrameId(frame, pin.BODY)
    pin.framesForwardKinematics(robot.model, data, posture)
    origin = data.oMf[index].translation.copy()
    return origin, pin.computeFrameJacobian(robot.model, data, posture, index, pin.LOCAL_WORLD_ALIGNED).reshape(6, -1)[
        :3
    ]


def least_error(problem, level, held, starts, seed=0):
    """The least error of a final position task that SLSQP finds, with the tasks above it within the errors ``held``."""
    robot, limits, data = problem.robot, problem.joint_limits, problem.robot.model.createData()
    lower, upper = np.maximum(limits.lower, -2 * np.pi), np.minimum(limits.upper, 2 * np.pi)

    def error(task, posture):
        origin, jacobian = frame_position(robot, task.frame, posture, data)
        distance = np.hypot(np.linalg.norm(origin - task.position), 1e-7)
        return distance, (origin - task.position) @ jacobian / distance

    def square(task, posture):
        distance, slope = error(task, posture)
        return distance**2, 2 * distance * slope

    def hold(task, bound):
        if bound > 1e-4:
            return {"type": "ineq", "fun": lambda q: bound - error(task, q)[0], "jac": lambda q: -error(task, q)[1]}
        # A ball this small is too sharp for SLSQP, so it gets the box inside it.
        signs = np.vstack([np.eye(3), -np.eye(3)])
        return {
            "type": "ineq",
            "fun": lambda q: bound / 3**0.5 - signs @ (frame_position(robot, task.frame, q, data)[0] - task.position),
            "jac": lambda q: -signs @ frame_position(robot, task.frame, q, data)[1],
        }

    higher = list(zip(problem.tasks[:level], held, strict=True))
    best = np.inf
    for start in np.random.default_rng(seed).uniform(lower, upper, (starts, robot.size)):
        found = minimize(
            lambda q: square(problem.tasks[level], q),
            start,
            jac=True,
            method="SLSQP",
            bounds=list(zip(lower, upper, strict=True)),
            constraints=[hold(task, bound) for task, bound in higher],
            options={"ftol": 1e-12, "maxiter": 150},
        )
        if all(error(task, found.x)[0] <= bound + 2e-7 for task, bound in higher):
            best = min(best, error(problem.tasks[level], found.x)[0])
    return best
