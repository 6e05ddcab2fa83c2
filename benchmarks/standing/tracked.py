"""The standing reach and the feats in MuJoCo: with the model's masses, with 10% more, and pushed as well."""

import numpy as np

import prioc_ros
from benchmarks.cells.options import Options
from benchmarks.standing.feats import EXAMPLES, FEATS
from benchmarks.tables import print_table
from prioc_ros.problem import Plan, Problem
from prioc_ros.sim.tracking import Push, track_plan

_HEAVIER, _FORCE = 1.1, 20.0
_DIRECTIONS = np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
_PUSH_DELAY, _PUSH_TIME, _SETTLING_TIME = 1.0, 0.5, 2.0
_HEADINGS = ("Case", "Nominal", "10% heavier", "Pushes on the base", "on the task's frame", "After them")


def run(_: Options) -> None:
    rows = []
    for name, build in ({"CoMan reaches": lambda: prioc_ros.load_problem(EXAMPLES / "standing.yaml")} | FEATS).items():
        plan = prioc_ros.plan(problem := build(), explain=False)
        calm = [_millimetres_off(problem, plan, scale, []) for scale in (1.0, _HEAVIER)]
        begin, frames = plan.trajectory.duration + _PUSH_DELAY, (problem.robot.mounted_link, problem.tasks[-1].frame)
        pushed = [
            [
                _millimetres_off(problem, plan, _HEAVIER, [Push(frame, _FORCE * way, begin, _PUSH_TIME)])
                for way in _DIRECTIONS
            ]
            for frame in frames
        ]
        ends = np.array(pushed)[..., 1]
        borne = [f"{np.isfinite(row).sum()} of {len(row)}" for row in ends]
        rows.append([name, *(f"{most:.2f}, {last:.2f}" for most, last in calm), *borne, f"{np.nanmax(ends):.2f}"])
    print_table("Millimetres off the plan, at most and at the end; pushes that are borne", _HEADINGS, rows)


def _millimetres_off(problem: Problem, plan: Plan, mass_scale: float, pushes: list[Push]) -> tuple[float, float]:
    """Of the frames of all tasks and contacts, and of the base. NaN if the controller gives up."""
    duration = (pushes[0].start + _PUSH_TIME if pushes else plan.trajectory.duration) + _SETTLING_TIME
    try:
        run = track_plan(problem, plan, duration, mass_scale=mass_scale, pushes=pushes)
    except prioc_ros.NoSafeMotionError:
        return np.nan, np.nan
    robot, frames = problem.robot, {one.frame for one in (*problem.tasks, *problem.contacts)}
    found, planned = map(robot.kinematics, (run.positions[::10], plan.trajectory.sample(run.times[::10]).position))
    gaps = [(found.placement(frame) - planned.placement(frame))[:, :3, 3] for frame in (*frames, robot.mounted_link)]
    distances = 1e3 * np.linalg.norm(gaps, axis=2).max(axis=0)
    return distances.max(), distances[-1]
