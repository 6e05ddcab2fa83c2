"""Every URDF of example-robot-data: does the problem that ``prioc init`` writes for it plan?

python -m benchmarks.robots
"""

import logging
import tempfile
import time
from collections import Counter
from importlib import metadata
from pathlib import Path

import prioc_ros
from prioc_ros.problem.template import problem_text
from prioc_ros.robot.inspection import inspect_robot


def models() -> list[Path]:
    files = metadata.files("example-robot-data") or []
    return sorted({Path(str(file.locate())).resolve() for file in files if file.suffix == ".urdf"})


def attempt(model: Path, problem_file: Path) -> tuple[str, str]:
    """The outcome for one model, and its details."""
    try:
        problem_file.write_text(problem_text(inspect_robot(model), str(model), {}), encoding="utf-8")
    except prioc_ros.PriocError as error:
        return "refused", str(error).removeprefix(f"{model}: ")
    problem = prioc_ros.load_problem(problem_file)
    began = time.perf_counter()
    try:
        plan = prioc_ros.plan(problem)
    except prioc_ros.NoSafeMotionError as error:
        return "FAILED", str(error)
    details = f"{problem.robot.size} joints, {time.perf_counter() - began:.2f} s"
    if not (plan.executable and plan.tasks[0].reached):
        return "FAILED", f"{details}, {1000 * plan.tasks[0].error:.2f} mm from a target that is within reach"
    outcome = "planned with locks" if "\n  locked:" in problem_file.read_text(encoding="utf-8") else "planned"
    return outcome, details if plan.converged else f"{details}, not converged"


def run() -> None:
    counts: Counter[str] = Counter()
    logging.disable(logging.WARNING)
    try:
        with tempfile.TemporaryDirectory() as folder:
            for model in models():
                outcome, details = attempt(model, Path(folder, "problem.yaml"))
                counts[outcome] += 1
                print(f"{model.name:36} {outcome}: {details}", flush=True)
    finally:
        logging.disable(logging.NOTSET)
    summary = ", ".join(f"{counts[outcome]} {outcome}" for outcome in ("planned", "planned with locks", "refused"))
    version = metadata.version("example-robot-data")
    print(f"example-robot-data {version}, {counts.total()} URDFs: {summary}, {counts['FAILED']} failed")


if __name__ == "__main__":
    run()
