"""The standing reach and the feats in MuJoCo: with the model's masses, with 10% more, and pushed as well."""

import numpy as np

import prioc_ros
from benchmarks.cells.options import Options
from benchmarks.standing.feats import EXAMPLES, FEATS, lean, step
from benchmarks.standing.robots import g1, talos
from benchmarks.tables import print_table
from prioc_ros.problem import Plan, Problem
from prioc_ros.sim.tracking import Push, track_plan

_HEAVIER, _FORCE = 1.1, 20.0
_DIRECTIONS = np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
_PUSH_DELAY, _PUSH_TIME, _SETTLING_TIME = 1.0, 0.5, 2.5
_HEADS = ("gaze", "head_2_link", "head", "mast")
_HEADINGS = ("Case", "Nominal", "10% heavier", "On the base", "On the head", "On the hand", "After", "In motion")
_CASES = {
    "CoMan reaches": lambda: prioc_ros.load_problem(EXAMPLES / "standing.yaml"),
    **FEATS,
    "Talos steps aside": lambda: step(talos(), [0.6, -1.15, 1.1]),
    "G1 steps aside": lambda: step(g1(), [0.4, -0.85, 0.8]),
    "G1 steps back": lambda: step(g1(), [-0.6, -0.5, 0.9]),
    "G1 leans across": lambda: lean(g1(), [0.4, 0.25, 0.8], [0.8, -0.35, 0.85]),
}


def run(_: Options) -> None:
    rows = []
    for name, build in _CASES.items():
        plan = prioc_ros.plan(problem := build(), explain=False)
        calm = [_millimetres_off(problem, plan, scale, []) for scale in (1.0, _HEAVIER)]
        base, duration = problem.robot.mounted_link, plan.trajectory.duration
        head = next(frame for frame in _HEADS if frame in problem.robot.frame_names)
        after = [_ends(problem, plan, frame, duration + _PUSH_DELAY) for frame in (base, head, problem.tasks[-1].frame)]
        midway = _ends(problem, plan, base, (duration - _PUSH_TIME) / 2)
        figures = [f"{most:.2f}, {last:.2f}" for most, last in calm]
        rows.append([name, *figures, *map(_borne, after), f"{np.nanmax(after):.2f}", _borne(midway)])
    print_table("Millimetres off the plan, at most and at the end; pushes that are borne", _HEADINGS, rows)


def _ends(problem: Problem, plan: Plan, frame: str, begin: float) -> list[float]:
    """The last distance after a push from each side."""
    pushes = (Push(frame, _FORCE * way, begin, _PUSH_TIME) for way in _DIRECTIONS)
    return [_millimetres_off(problem, plan, _HEAVIER, [push])[1] for push in pushes]


def _borne(ends: list[float]) -> str:
    return f"{np.isfinite(ends).sum()} of {len(ends)}"


def _millimetres_off(problem: Problem, plan: Plan, mass_scale: float, pushes: list[Push]) -> tuple[float, float]:
    """Of the frames of all tasks and contacts, and of the base. NaN if the controller gives up."""
    duration = max([plan.trajectory.duration, *(push.start + push.duration for push in pushes)]) + _SETTLING_TIME
    try:
        run = track_plan(problem, plan, duration, mass_scale=mass_scale, pushes=pushes)
    except prioc_ros.NoSafeMotionError:
        return np.nan, np.nan
    robot, frames = problem.robot, {one.frame for one in (*problem.tasks, *problem.contacts)}
    found, planned = map(robot.kinematics, (run.positions[::10], plan.trajectory.sample(run.times[::10]).position))
    gaps = [(found.placement(frame) - planned.placement(frame))[:, :3, 3] for frame in (*frames, robot.mounted_link)]
    distances = 1e3 * np.linalg.norm(gaps, axis=2).max(axis=0)
    return distances.max(), distances[-1]
