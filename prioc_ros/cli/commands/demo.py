"""``prioc demo``"""

import click

from prioc_ros.cli.output import say, working
from prioc_ros.cli.outputs import prepare_folder
from prioc_ros.cli.planning import make_plan
from prioc_ros.cli.reports import run_report
from prioc_ros.problem import load_problem, save_plan
from prioc_ros.resources import resource_path
from prioc_ros.sim import save_run, trace_tasks
from prioc_ros.view import PICTURES, draw_pictures

_FOLDER, _PLAN, _LOG = "prioc_demo", "plan.json", "run.csv"
_SETTLING_TIME = 0.5


@click.command("demo")
def command() -> None:
    """Plan, track and draw the built-in reach. The files go in ./prioc_demo/."""
    # MuJoCo is slow to import, and `prioc --help` must work without it.
    from prioc_ros.sim.tracking import track_plan

    source = resource_path("config/demo.yaml")
    problem = load_problem(source)
    names = (*PICTURES, _PLAN, _LOG)
    folder = prepare_folder(_FOLDER, names)
    say("CoMan reaches for three targets. Each can be reached alone; the three together cannot.\n")
    plan, report = make_plan(problem, source)
    say(f"{report}\n")
    with working("Simulating"):
        run = track_plan(problem, plan, plan.trajectory.duration + _SETTLING_TIME)
        traces = trace_tasks(problem, plan.trajectory, run)
    say(run_report(problem, plan, run, traces))
    with working("Drawing"):
        draw_pictures(problem, plan, run, traces, folder, until=plan.trajectory.duration)
    save_plan(plan, folder / _PLAN)
    save_run(run, problem.robot.joint_names, folder / _LOG)
    say(f"Wrote {_FOLDER}/: {', '.join(names)}")
