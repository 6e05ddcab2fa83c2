"""A first problem for any robot: a start that it can hold, and a goal near it that it can reach."""

import math
import re
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from prioc_ros.arrays import Array, Mask
from prioc_ros.errors import InputError, NoSafeMotionError
from prioc_ros.problem.problem import Problem
from prioc_ros.problem.scene import build_scene
from prioc_ros.robot import Dynamics, Robot

_TURN, _SLIDE = 0.3, 0.05
# Shares of the effort limits that gravity may take: the rest is for the motion and the default scale.
_COMFORTABLE, _BEARABLE = 0.6, 0.8
_SMALLEST_MOVE = 0.001
_TOOL_WORDS = ("tcp", "tool", "grasp", "ee|eef|effector", "hand|palm|gripper|wrist", "tip|foot|sole")
_FINGER_WORDS = {"finger", "jaw", "knuckle"}


@dataclass(frozen=True)
class FirstProblem:
    """``start`` and ``goal`` are postures. The joints that are ``too_weak`` must be locked at their start.

    ``position`` is where ``frame`` is at the goal, or None if the frame hardly moves.
    """

    start: dict[str, float]
    goal: dict[str, float]
    too_weak: tuple[str, ...]
    frame: str
    position: Array | None
    duration: float
    overlaps: bool
    """Whether no such motion was found in which the links stay clear of each other."""


def first_problem(robot: Robot, frame: str | None = None) -> FirstProblem:
    """The motion is one of ``frame``, by default the one that looks most like a tool."""
    dynamics, limits = Dynamics(robot), robot.limits
    inset = np.minimum(0.1 * (limits.upper - limits.lower), _TURN)
    lower, upper = limits.lower + inset, limits.upper - inset
    start = np.clip(_held_posture(dynamics, limits.effort, lower, upper).round(4), limits.lower, limits.upper)
    start = _cleared(robot, dynamics, start, lower, upper)
    strong = np.abs(dynamics.gravity_effort(start)) <= _BEARABLE * limits.effort
    if not strong.any():
        raise NoSafeMotionError("no posture was found that the effort limit of any joint can hold. Check the limits")
    frame = frame or _tool_frame(robot, strong)
    moved = robot.tree.joints_moving(robot.frame(frame)) & strong
    if not moved.any():
        raise InputError(f"no joint moves the frame {frame!r}")
    lower, upper = np.minimum(lower, start), np.maximum(upper, start)
    step = moved * _step(robot, frame, start, lower, upper)
    for share in 0.5 ** np.arange(8):
        goal = np.clip(start + share * step, lower, upper)
        if (np.abs(dynamics.gravity_effort(goal)) <= _BEARABLE * limits.effort)[strong].all() and _is_clear(
            robot, start, goal
        ):
            break
    first, last = robot.kinematics([start, goal]).placement(robot.frame(frame))[:, :3, 3]
    return FirstProblem(
        dict(zip(robot.joint_names, start.tolist(), strict=True)),
        {name: float(position) for name, position, moves in zip(robot.joint_names, goal, moved, strict=True) if moves},
        tuple(name for name, holds in zip(robot.joint_names, strong, strict=True) if not holds),
        frame,
        last if np.linalg.norm(last - first) > _SMALLEST_MOVE else None,
        _duration(robot, dynamics.mass_matrix(start), goal - start, strong),
        not _is_clear(robot, start, goal),
    )


def _step(robot: Robot, frame: str, start: Array, lower: Array, upper: Array) -> Array:
    """Each joint's move: the way that lifts the frame, since a table may be below, or else the way with more room."""
    size = np.where(robot.tree.prismatic, _SLIDE, _TURN)
    roomy = np.where(upper - start >= start - lower, size, -size)
    ends = [np.clip(start + sign * np.diag(roomy), lower, upper) for sign in (1, -1)]
    forth, back = (robot.kinematics(end).placement(robot.frame(frame))[:, :3, 3] @ -robot.gravity for end in ends)
    room_back = np.abs(np.diag(ends[1]) - start) > size / 2
    return np.where(room_back & (back > forth + _SMALLEST_MOVE), -roomy, roomy)


def _cleared(robot: Robot, dynamics: Dynamics, posture: Array, lower: Array, upper: Array) -> Array:
    """The posture or, if its links touch, one nearby that is clear and that the robot holds as well."""
    bearable = np.maximum(np.abs(dynamics.gravity_effort(posture)), _BEARABLE * robot.limits.effort)
    random = np.random.default_rng(0)
    for spread in np.linspace(0.0, 1.0, 60):
        nearby = (
            np.clip(posture + spread * random.normal(size=robot.size), lower, upper).round(4) if spread else posture
        )
        if (np.abs(dynamics.gravity_effort(nearby)) <= bearable).all() and _is_clear(robot, nearby, nearby):
            return nearby
    return posture


def _is_clear(robot: Robot, start: Array, goal: Array) -> bool:
    scene = build_scene(robot, (), None, Problem.clearance)
    if scene is None:
        return True
    way = np.linspace(start, goal, 10)
    return bool(scene.world.are_clear(way, 1.5 * scene.clearances[scene.world.owners]).all())


def _held_posture(dynamics: Dynamics, effort: Array, lower: Array, upper: Array) -> Array:
    """The posture nearest to zero, or if gravity is too much there, the best of a few searches for an easier one."""

    def excess(posture: Array) -> Array:
        return np.maximum(np.abs(dynamics.gravity_effort(posture)) / effort - _COMFORTABLE, 0.0)

    best = rest = np.clip(0.0, lower, upper)
    random = np.random.default_rng(0)
    for spread in (0.1, 0.5, 1.0, 1.0):
        if excess(best).max() < 0.1 * _COMFORTABLE:
            break
        guess = np.clip(rest + spread * random.normal(size=len(rest)), lower, upper)
        found = least_squares(excess, guess, bounds=(lower, upper), max_nfev=30).x
        best = min(best, found, key=lambda posture: float(np.linalg.norm(excess(posture))))
    return best


def _tool_frame(robot: Robot, strong: Mask) -> str:
    """Among the frames at the end of the longer chains, the one whose name and place say most that it is a tool."""
    chains = {name: int((robot.tree.joints_moving(robot.frame(name)) & strong).sum()) for name in robot.frame_names}
    # A finger is the end of the longest chain, but the tool is what carries it.
    chains = {name: chain for name, chain in chains.items() if chain and not _words(name) & _FINGER_WORDS} or chains
    long_enough = min(6, max(chains.values()))

    def merit(name: str) -> tuple[int, int, float]:
        ranks = [rank for rank, tools in enumerate(_TOOL_WORDS) if _words(name) & set(tools.split("|"))]
        lever = float(np.linalg.norm(robot.frame(name).placement[:3, 3]))
        return -min(ranks, default=len(_TOOL_WORDS)), chains[name], lever

    return max((name for name, chain in chains.items() if chain >= long_enough), key=merit)


def _words(name: str) -> set[str]:
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def _duration(robot: Robot, mass_matrix: Array, move: Array, strong: Mask) -> float:
    """Whole seconds in which a minimum-jerk motion stays far from every limit."""
    limits, distance = robot.limits, np.abs(move)
    spare_effort = (1 - _BEARABLE) / 4 * limits.effort
    needs = [
        4 * distance / limits.velocity,
        2 * distance * robot.damping / spare_effort,
        np.sqrt(12 * distance / limits.acceleration),
        np.sqrt(6 * np.abs(mass_matrix) @ distance / spare_effort),
        np.cbrt(120 * distance / limits.jerk),
    ]
    return float(math.ceil(np.clip(np.max(needs, axis=0)[strong].max(), 2.0, 60.0)))
