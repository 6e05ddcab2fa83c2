"""A plan file, as the commands that take one beside a problem read it."""

from prioc_ros.cli.progress import working
from prioc_ros.cli.reports import plan_report
from prioc_ros.errors import NoSafeMotionError, in_file
from prioc_ros.files import PathLike
from prioc_ros.problem import Plan, Problem, check_plan, load_plan
from prioc_ros.view import tables


def read_plan(path: PathLike, problem: Problem) -> tuple[Plan, Plan]:
    """The plan as it was saved, and as it fares in the problem."""
    with in_file(path), working("Checking"):
        saved = load_plan(path)
        return saved, check_plan(problem, saved)


class SavedPlan:
    """In place of a `Planning`, for a run. Raises NoSafeMotionError if the ``plan`` breaks more than its file says."""

    def __init__(self, problem: Problem, path: PathLike) -> None:
        saved, self.plan = read_plan(path, problem)
        self._problem = problem
        known = {(violation.kind, violation.name) for violation in saved.violations}
        for violation in self.plan.violations:
            # The controller finds its own efforts, so those of the file may be for another payload.
            if violation.kind != "dynamics" and (violation.kind, violation.name) not in known:
                raise NoSafeMotionError(f"no safe run: {violation}. To list all that the plan breaks, use prioc check")
        require_tasks(problem, self.plan)

    def report(self) -> str:
        return plan_report(self._problem, self.plan)

    def explain_the_rest(self, *_: object) -> None:
        """Causes take solves, and a saved plan is only run."""


def require_tasks(problem: Problem, plan: Plan) -> None:
    for task, row in zip(problem.tasks, tables.plan_rows(problem, plan), strict=True):
        if task.required and row.outcome == "missed":
            miss = " and ".join(filter(None, (row.distance, row.angle)))
            raise NoSafeMotionError(f"the plan misses the required task {task.name!r} by {miss}")
