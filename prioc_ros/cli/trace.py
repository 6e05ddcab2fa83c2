"""What ``--trace`` prints: the meshes as they were read, and the solver's work."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from prioc_ros.cli.output import columns
from prioc_ros.errors import NoSafeMotionError
from prioc_ros.problem import Iteration, Phase, Plan, Problem
from prioc_ros.problem.mesh_sizes import MeshSize
from prioc_ros.tasks import level_of_each
from prioc_ros.view.tables import size


def mesh_report(meshes: Sequence[MeshSize]) -> str:
    """The folder that the files have in common is named once."""
    folders = [Path(mesh.file).absolute().parent for mesh in meshes if not mesh.fault]
    folder = os.path.commonpath(folders) if folders else ""
    rows = [["mesh of", "x (m)", "y (m)", "z (m)", "triangles", f"file in {folder}" if folder else "file"]]
    for mesh in meshes:
        cells = [*(f"{side:.4g}" for side in mesh.size), str(mesh.triangles)] if not mesh.fault else [""] * 4
        file = f"not read: {mesh.fault}" if mesh.fault else os.path.relpath(mesh.file, folder)
        rows.append([f"{mesh.kind} {mesh.name}", *cells, file])
    return columns(rows, "<>>>><")


def work_report(problem: Problem, work: Plan | NoSafeMotionError) -> str:
    if work.history:
        return _iterations(work.history)
    return _phases(problem, work.trace) if work.trace else "The solver stopped before its first step."


def trace_facts(meshes: Sequence[MeshSize], plan: Plan) -> dict[str, Any]:
    return {
        "meshes": [mesh._asdict() for mesh in meshes],
        "phases": [phase._asdict() for phase in plan.trace],
        "history": [vars(iteration) for iteration in plan.history],
    }


def _phases(problem: Problem, phases: Sequence[Phase]) -> str:
    rows = [["phase", "levels", "ms", "iterations", "lowest task", "error", "outcome"]]
    for phase in phases:
        levels = f"1-{phase.levels}" if phase.levels > 1 else str(phase.levels or "")
        cost = f"{1e3 * phase.seconds:.1f}", str(phase.iterations or "")
        rows.append([phase.name, levels, *cost, *_lowest(problem, phase), phase.outcome])
    seconds, iterations = sum(phase.seconds for phase in phases), sum(phase.iterations for phase in phases)
    rows.append(["in all", "", f"{1e3 * seconds:.1f}", str(iterations), "", "", ""])
    if problem.is_job:
        # A phase's levels and errors are those of its leg, which has only some of the job's tasks.
        return columns([[name, time, count, outcome] for name, _, time, count, _, _, outcome in rows], "<>><")
    return columns(rows, "<<>><><")


def _lowest(problem: Problem, phase: Phase) -> tuple[str, str]:
    """The name and the error of the task on the phase's last level that is furthest off, in tolerances."""
    tasks = zip(problem.tasks, level_of_each(problem.tasks), problem.terms, strict=True)
    terms = [(task.name, level, term) for task, level, own in tasks for term in own]
    errors = [
        (name, term, float(term.error_of(norm)))
        for (name, level, term), norm in zip(terms, phase.norms, strict=False)
        if level + 1 == phase.levels
    ]
    if not errors:
        return "", ""
    name, term, error = max(errors, key=lambda one: one[2] / one[1].tolerance)
    return name, size(error, term.angular)


def _iterations(history: Sequence[Iteration]) -> str:
    """The paper's solver has a cost for each level and then the objective. The weighted one has only their sum."""
    count = len(history[0].costs)
    names = [*(f"cost of level {level}" for level in range(1, count)), "objective"] if count > 1 else ["weighted cost"]
    rows = [[str(number), *(f"{cost:.3e}" for cost in one.costs)] for number, one in enumerate(history, 1)]
    return columns([["iteration", *names], *rows], ">" * (count + 1))
