"""Plans the examples that the docs show, and draws each as docs/images/NAME.gif. Give names to draw only those."""

import sys
from pathlib import Path

import prioc_ros
from prioc_ros.problem.playback import Playback
from prioc_ros.sim import trace_tasks
from prioc_ros.view.animation import save_animation
from prioc_ros.view.pictures import planned_run

ROOT = Path(__file__).parents[1]
EXAMPLES = ("job", "seam", "two_arms", "rover", "standing", "step", "lean", "paw")
# The repository keeps every version of a picture, so these are smaller than a report's.
FRAMES, COLORS = 36, 56


def draw(name: str) -> None:
    problem = prioc_ros.load_problem(ROOT / "examples" / f"{name}.yaml")
    playback = Playback.of(problem, plan := prioc_ros.plan(problem))
    run, path = planned_run(playback), ROOT / "docs" / "images" / f"{name}.gif"
    with path.open("wb") as file:
        save_animation(playback, run, trace_tasks(problem, plan, run), plan.trajectory.duration, file, FRAMES, COLORS)
    print(f"{path.relative_to(ROOT)}: {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    for example in sys.argv[1:] or EXAMPLES:
        draw(example)
