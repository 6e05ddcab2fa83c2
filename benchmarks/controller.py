"""The controller on CoMan in MuJoCo: how closely it tracks, how it gives way, and how long a step takes."""

import prioc_ros
from benchmarks import controller_step
from prioc_ros.cli.output import columns
from prioc_ros.control import Controller, PaperGains
from prioc_ros.problem import Plan, Problem
from prioc_ros.resources import resource_path
from prioc_ros.sim import Run, run_loop, trace_tasks
from prioc_ros.sim.lossy_link import LossyLink
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.tasks import measures_by_level

_DURATION, _SETTLED = 3.0, 2.5
_PUSH = ("gaze", (-10.0, 10.0, 0.0), 2.0, 0.5)


def run() -> None:
    cases = {}
    for name in ("demo", "reference"):
        for damping in (0, 3):
            robot = prioc_ros.load_robot("coman", arguments={"damping": damping})
            problem = prioc_ros.load_problem(resource_path(f"config/{name}.yaml"), robot)
            cases[f"{name}, damping {damping}"] = problem, prioc_ros.plan(problem)
    results = [_tracking(*case) for case in cases.values()]
    print("Largest distance from the plan in mm: left hand, right hand, torso")
    print(columns([["", *cases], *([row, *(result[row] for result in results)] for row in results[0])], "<>>>>"))
    print()
    controller_step.run()


def _tracking(problem: Problem, plan: Plan) -> dict[str, str]:
    def distances(run: Run, since: float = 0.0) -> str:
        traces = trace_tasks(problem, plan.trajectory, run)
        return " ".join(f"{1000 * trace.deviation[run.times >= since].max():6.3f}" for trace in traces)

    def track(controller: Controller, mass_scale: float = 1.0, link: dict | None = None, push: tuple = ()) -> Run:
        simulator = MujocoSimulator(problem.robot, problem.start_state.position, mass_scale=mass_scale)
        if push:
            simulator.push(*push)
        return run_loop(simulator, controller.step if link is None else LossyLink(controller, **link), _DURATION)

    def controller(**options: object) -> Controller:
        return _controller(problem, plan, **options)

    heavy, lossy = track(controller(), 1.1), track(controller(), 1.1, {})
    return {
        "nominal": distances(track(controller())),
        "10% heavier": distances(heavy),
        "  from 1.5 s after the end": distances(heavy, _SETTLED),
        "delays and drops as on ROS": distances(track(controller(), link={})),
        "  and 10% heavier": distances(lossy),
        "  from 1.5 s after the end ": distances(lossy, _SETTLED),
        "25 ms of delay": distances(track(controller(), link={"delay": 0.025})),
        "14 N on the torso": distances(track(controller(), push=_PUSH), _PUSH[2]),
        "  order reversed": distances(track(controller(order=-1), push=_PUSH), _PUSH[2]),
        "5 N on the right hand": distances(track(controller(), push=("r_wrist", (5, 0, 0), *_PUSH[2:])), _PUSH[2]),
        "the paper's plain law": distances(track(controller(gains=PaperGains(pseudoinverse_damping=0.01)))),
    }


def _controller(problem: Problem, plan: Plan, order: int = 1, **options: object) -> Controller:
    controller = Controller(problem.robot, **options)
    controller.follow(plan.trajectory, 0.0, measures_by_level(problem.tasks, problem.robot)[::order])
    return controller


if __name__ == "__main__":
    run()
