"""Reading and planning, as the commands that take a problem all do it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import prioc_ros
from prioc_ros import validation
from prioc_ros.cli.interrupts import import_whole
from prioc_ros.cli.output import columns, complain
from prioc_ros.cli.progress import working
from prioc_ros.cli.reports import plan_report
from prioc_ros.cli.results import Contents, Results
from prioc_ros.cli.trace import mesh_report
from prioc_ros.errors import InputError, in_file
from prioc_ros.files import PathLike
from prioc_ros.problem import Mesh, Plan, Points, Problem
from prioc_ros.problem.budgets import Budgets
from prioc_ros.problem.mesh_sizes import mesh_sizes
from prioc_ros.problem.problem_file import problem_fields, read_problem_mapping
from prioc_ros.robot.meshes import mesh_files
from prioc_ros.robot.moveit_config import config_folder, find_joint_limits

if TYPE_CHECKING:
    from prioc_ros.planning import PaperSolver

# The seconds for which a plan is held back so that its reasons can come with it.
AT_ONCE = 1.0


def read_problem(path: PathLike, trace: bool = False) -> tuple[Problem, list[PathLike | None]]:
    """The problem, and the files that it came from. To ``trace`` a refusal is to list the meshes before it."""
    fields: dict[str, Any] = {}
    try:
        with in_file(path), working("Reading"):
            fields = problem_fields(read_problem_mapping(path), folder=Path(path).parent)
            problem = validation.record(fields, "", Problem)
    except InputError:
        # A mesh in the wrong unit mostly shows as a start in collision.
        if trace and "robot" in fields and (sizes := mesh_sizes(fields["robot"], fields.get("obstacles", ()))):
            complain(f"{mesh_report(sizes)}\n")
        raise
    given = problem.robot.loaded_with
    config = given.get("moveit_config")
    limits = config and find_joint_limits(config_folder(config, given["folder"]))
    meshes = [obstacle.shape.file for obstacle in problem.obstacles if isinstance(obstacle.shape, Mesh)]
    meshes = [file for mesh in meshes for file in mesh_files(Path(mesh))]
    clouds = [obstacle.shape.file for obstacle in problem.obstacles if isinstance(obstacle.shape, Points)]
    return problem, [Path(path), problem.robot.source, problem.robot.semantics.path, limits, *meshes, *clouds]


def choose_solver(name: str, weight: float | None, no_second_order: bool) -> "str | PaperSolver":
    """The solver that the options of `solver_options` ask for."""
    # The solvers are slow to import, and a bad file should be refused without them.
    import_whole("prioc_ros.planning")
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


class Planning:
    """A command's ``plan``. Explanations that are not found at once wait until the motion has gone out."""

    def __init__(
        self, problem: Problem, source: PathLike, budgets: Budgets, solver: "str | PaperSolver" = "default"
    ) -> None:
        from prioc_ros.planning.explanation import Explainer

        if solver != "default" and budgets.time_budget is not None:
            raise InputError("only the default solver takes a time budget", "--time-budget")
        with in_file(source), working("Planning"):
            self.plan = prioc_ros.plan(problem, solver, **budgets.arguments)
        self._problem, self._seconds = problem, 0.0
        self._explainer = Explainer(problem, self.plan, is_fresh=budgets.sufficed(self.plan.solve_time))
        if solver == "default" and budgets.explain:
            seconds = budgets.left_to_explain(self.plan.solve_time) or 0.0
            self._explain(min(seconds, AT_ONCE))
            self._seconds = max(0.0, seconds - AT_ONCE) if self._unexplained() else 0.0

    def report(self) -> str:
        later = self._unexplained() if self._seconds else []
        tasks = tuple(replace(one, reason="") if one.name in later else one for one in self.plan.tasks)
        return plan_report(self._problem, replace(self.plan, tasks=tasks))

    def explain_the_rest(self, results: Results, files: Callable[[Plan], Contents]) -> None:
        """Print the reasons that the report lacked, and write the ``files`` that hold reasons again."""
        if not self._seconds:
            return
        later = self._unexplained()
        results.say(f"\nLooking for the causes of the misses, for up to {self._seconds:.3g} s:")
        self._explain(self._seconds)
        results.say(columns([(one.name, one.reason) for one in self.plan.tasks if one.name in later], "<<"))
        results.write_again(files(self.plan))

    def _explain(self, seconds: float) -> None:
        self.plan = self._explainer.within(seconds)
        with working("Explaining the misses"):
            self._unexplained()

    def _unexplained(self) -> list[str]:
        return [result.name for result in self.plan.tasks if not result.explained]
