"""Reading and planning, as the commands that take a problem all do it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import prioc_ros
from prioc_ros import validation
from prioc_ros.cli.progress import working
from prioc_ros.cli.reports import plan_report
from prioc_ros.errors import InputError, in_file
from prioc_ros.files import PathLike
from prioc_ros.problem import Mesh, Plan, Problem, load_problem
from prioc_ros.robot.meshes import mesh_files
from prioc_ros.robot.srdf import srdf_path

if TYPE_CHECKING:
    from prioc_ros.planning import PaperSolver


def read_problem(path: PathLike) -> tuple[Problem, list[PathLike | None]]:
    """The problem, and the files that it came from."""
    with working("Reading"):
        problem = load_problem(path)
    given = problem.robot.loaded_with
    srdf = srdf_path(given["srdf"], given["folder"]) if "srdf" in given else None
    meshes = [obstacle.shape.file for obstacle in problem.obstacles if isinstance(obstacle.shape, Mesh)]
    meshes = [file for mesh in meshes for file in mesh_files(Path(mesh))]
    return problem, [Path(path), problem.robot.source, srdf, *meshes]


def choose_solver(name: str, weight: float | None, no_second_order: bool) -> "str | PaperSolver":
    """The solver that the options of `solver_options` ask for."""
    # The solvers are slow to import, and a bad file should be refused without them.
    from prioc_ros.planning import SOLVERS, PaperSolver, WeightedSolver

    if name not in SOLVERS:
        raise InputError(f"there is no solver {name!r}. {validation.suggest(name, SOLVERS)}", "--solver")
    solver = SOLVERS[name]
    if weight is not None:
        if not isinstance(solver, WeightedSolver):
            raise InputError("only --solver weighted has a weight", "--weight")
        solver = replace(solver, weight=weight)
    if isinstance(solver, PaperSolver):
        return replace(solver, second_order=False) if no_second_order else solver
    if no_second_order:
        raise InputError("only the solvers paper and weighted have this term", "--no-second-order")
    return name


def make_plan(problem: Problem, source: PathLike, solver: "str | PaperSolver" = "default") -> tuple[Plan, str]:
    """The plan and its report, whose reasons take further solves."""
    with in_file(source):
        with working("Planning"):
            plan = prioc_ros.plan(problem, solver)
        with working("Explaining the misses"):
            return plan, plan_report(problem, plan)
