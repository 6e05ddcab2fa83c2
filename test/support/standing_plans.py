"""Slow motions of CoMan on its feet, made by inverse kinematics in Pinocchio and not by the planner."""

import functools

import numpy as np
import pinocchio as pin
from scipy.interpolate import CubicSpline
from support.standing import FEET, standing

from prioc_ros.problem import Plan
from prioc_ros.problem.contact_efforts import carried_by_contacts

STEP = 0.05


def smooth(time, begin, end):
    share = np.clip((time - begin) / (end - begin), 0.0, 1.0)
    return share**3 * (10 - 15 * share + 6 * share**2)


def bump(time, begin, end):
    share = np.clip((time - begin) / (end - begin), 0.0, 1.0)
    return 64 * (share * (1 - share)) ** 3


def center_of_mass(robot, position):
    return pin.centerOfMass(robot.model, robot.model.createData(), np.array(position)).copy()


def place_of(robot, position, frame):
    return robot.kinematics(position).placement(robot.frame(frame))[0, :3, 3]


def posed_plan(problem, shifts):
    """`shifts(time)` moves frames, and `com`, from where they start. The frames of soles keep their axes."""
    robot, times = problem.robot, np.arange(0.0, problem.duration + 1e-9, STEP)
    model, data, start = robot.model, robot.model.createData(), problem.start_state.position
    flat = {contact.frame for contact in problem.contacts if contact.size}
    frames = {contact.frame for contact in problem.contacts} | set(shifts(0.0)) - {"com"}

    def measure(position):
        pin.computeJointJacobians(model, data, position)
        ids = {frame: model.getFrameId(frame, pin.FrameType.BODY) for frame in sorted(frames)}
        poses = {frame: pin.updateFramePlacement(model, data, at).copy() for frame, at in ids.items()}
        return poses, {
            frame: pin.getFrameJacobian(model, data, at, pin.LOCAL_WORLD_ALIGNED) for frame, at in ids.items()
        }

    first, center, position, positions = measure(start)[0], center_of_mass(robot, start), start.copy(), []
    for time in times:
        moved = shifts(time)
        for _ in range(4):
            poses, jacobians = measure(position)
            rows = [pin.jacobianCenterOfMass(model, data, position), 0.02 * np.eye(robot.size)[3:6]]
            errors = [center + moved.get("com", 0.0) - data.com[0], 0.02 * (start - position)[3:6]]
            for frame, pose in poses.items():
                turn = pin.log3(first[frame].rotation @ pose.rotation.T)
                error = np.append(first[frame].translation + moved.get(frame, 0.0) - pose.translation, turn)
                rows.append(jacobians[frame][: 6 if frame in flat else 3])
                errors.append(error[: len(rows[-1])])
            rows, errors = (
                np.vstack([*rows, 0.003 * np.eye(robot.size)]),
                np.hstack([*errors, 0.003 * (start - position)]),
            )
            position = position + np.linalg.solve(rows.T @ rows, rows.T @ errors)
        positions.append(position)
    spline = CubicSpline(times, positions, bc_type="clamped")
    states = np.array([spline(times, order) for order in range(3)])
    states[2, [0, -1]] = 0.0
    return Plan(carried_by_contacts(problem, times, states), (), True, (), 0, 0.0)


HANDS = [{"name": frame, "frame": frame, "position": [0, 0, 0], "from_start": True} for frame in ("r_wrist", "l_wrist")]


def moving(**ways):
    """For each frame, a list of how it moves: a function of time, its begin and its end, and the shift."""
    return lambda time: {
        frame: sum(shape(time, begin, end) * np.array(shift) for shape, begin, end, shift in way)
        for frame, way in ways.items()
    }


@functools.cache
def reach():
    problem = standing(HANDS, duration=1.0)
    ways = {"com": [0.01, 0, -0.02], "r_wrist": [0.12, -0.05, 0.05], "l_wrist": [0.05, 0.05, 0]}
    return problem, posed_plan(problem, moving(**{frame: [(smooth, 0, 1, way)] for frame, way in ways.items()}))


@functools.cache
def step():
    """The right foot goes 0.15 m ahead."""
    contacts = [FEET[0], FEET[1] | {"during": [0, 0.9]}, FEET[1] | {"name": "ahead", "during": [1.5, "end"]}]
    problem = standing(HANDS[:1], duration=2.3, contacts=contacts)
    shifts = moving(
        com=[(smooth, 0, 0.9, [0, 0.065, -0.02]), (smooth, 1.5, 2.3, [0.07, -0.065, 0])],
        r_foot=[(smooth, 0.9, 1.5, [0.15, 0, 0]), (bump, 0.9, 1.5, [0, 0, 0.03])],
    )
    return problem, posed_plan(problem, shifts)


@functools.cache
def lean():
    """The left hand goes onto a table, and then the centre of mass past the toes."""
    start = reach()[0].start_state.position
    height = place_of(reach()[0].robot, start, "l_wrist")[2]
    table = {"name": "table", "frame": "l_wrist", "during": [0.7, "end"], "height": height}
    problem = standing(HANDS[:1], duration=2.0, contacts=[*FEET, table])
    shifts = moving(
        com=[(smooth, 0.8, 2, [0.11, 0.02, -0.03])],
        l_wrist=[(smooth, 0, 0.7, [0.15, 0, 0]), (bump, 0, 0.7, [0, 0, 0.03])],
        r_wrist=[(smooth, 0, 2, [0.25, 0, 0])],
    )
    return problem, posed_plan(problem, shifts)
