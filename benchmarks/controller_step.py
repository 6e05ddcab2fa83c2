"""The time of a controller's step beside PlaCo's, on the same robots and tasks, at the states of one plan."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import prioc_ros
from benchmarks.worker import Worker
from prioc_ros.arrays import Array
from prioc_ros.cli.output import columns
from prioc_ros.control import Controller
from prioc_ros.problem import Plan, Problem
from prioc_ros.resources import resource_path
from prioc_ros.robot import Dynamics, JointLimits
from prioc_ros.tasks import measures_by_level

_ROOT = Path(__file__).parents[1]
_PLACO = Worker("PLACO_PYTHON", Path(__file__).with_name("placo_peer.py"), ["placo==0.10.2"])
_PERIOD = 0.001
_REPEATS, _FINALISTS, _HEAT_STRIDE = 5, 3, 10
# A setting of the peer counts if its efforts are the plan's to this share of the largest.
_AGREEMENT = 0.05

Peer = Callable[[dict], dict]


def run() -> None:
    rows = [["", "joints", "levels", "mean", "99th percentile", "PlaCo", "ratio", "effort error", "PlaCo's"]]
    notes = []
    for name, problem in _problems().items():
        row, note = _compare(problem, prioc_ros.plan(problem), _PLACO.ask)
        rows.append([name, str(problem.robot.size), str(len(problem.tasks)), *row])
        notes.append(f"{name}: {note}")
    print(f"A step in µs, each at its best of {_REPEATS} replays in turn. Effort errors are from the plan's, in N m")
    print(columns(rows, "<>>>>>>>>"), *notes, sep="\n")


def _problems() -> dict[str, Problem]:
    """Position tasks only, which both controllers state alike."""

    def reaching(example: str, **offsets: tuple[float, float, float]) -> Problem:
        base = prioc_ros.load_problem(_ROOT / "examples" / example)
        tasks = [prioc_ros.PositionTask(frame, frame, offset, from_start=True) for frame, offset in offsets.items()]
        return replace(base, tasks=tasks, duration=1.0)

    return {
        "demo": prioc_ros.load_problem(resource_path("config/demo.yaml")),
        "arm": reaching("pick.yaml", flange=(0.1, 0.2, -0.2)),
        "humanoid": reaching(
            "humanoid.yaml",
            right_sole=(0.05, 0, 0.05),
            pelvis=(0, 0.05, -0.03),
            right_hand=(0.1, -0.1, 0.2),
            left_hand=(0.1, 0.1, 0.1),
            eyes=(0.05, 0.05, -0.04),
        ),
    }


def _compare(problem: Problem, plan: Plan, peer: Peer) -> tuple[list[str], str]:
    planned = Dynamics(problem.robot).efforts(*plan.trajectory.sample(_stamps(plan)))

    def error(efforts: Array, stride: int = 1) -> float:
        return float(np.abs(efforts - planned[::stride]).max())

    heats = peer(_job(problem, plan, _HEAT_STRIDE))
    sound = [
        one for one in heats["answers"] if error(one["efforts"], _HEAT_STRIDE) < _AGREEMENT * np.abs(planned).max()
    ]
    finalists = sorted(sound, key=lambda one: np.median(one["times"]))[:_FINALISTS]
    if not finalists:
        raise RuntimeError("no setting of PlaCo gave the plan's efforts")
    job = _job(problem, plan, 1) | {"settings": [list(one["options"].values()) for one in finalists]}
    weak = replace(problem.robot.limits, effort=0.7 * np.abs(planned).max(axis=0) + 0.1)
    ours, saturated, theirs = [], [], []
    for _ in range(_REPEATS):
        times, efforts = _replay(problem, plan, problem.robot.limits)
        ours.append(times)
        saturated.append(_replay(problem, plan, weak)[0])
        answers = peer(job)["answers"]
        theirs.append([one["times"] for one in answers])
    own, strained, means = 1e6 * np.min(ours, 0), 1e6 * np.min(saturated, 0), 1e6 * np.min(theirs, 0).mean(axis=1)
    best = answers[int(means.argmin())]
    row = [f"{value:.0f}" for value in (own.mean(), np.percentile(own, 99), means.min())]
    row += [f"{own.mean() / means.min():.2f}", f"{error(efforts):.3f}", f"{error(best['efforts']):.3f}"]
    options = ", ".join(name for name, on in best["options"].items() if on) or "no option"
    saturation = f"With saturated motors ours takes {strained.mean():.0f}, and {np.percentile(strained, 99):.0f} at the"
    return row, f"PlaCo {heats['version']} is quickest with {options}. {saturation} 99th percentile."


def _stamps(plan: Plan) -> Array:
    return np.arange(0.0, plan.trajectory.duration, _PERIOD)


def _replay(problem: Problem, plan: Plan, limits: JointLimits) -> tuple[list[float], Array]:
    controller, times, efforts = Controller(problem.robot, limits=limits), [], []
    controller.follow(plan.trajectory, 0.0, measures_by_level(problem.tasks, problem.robot))
    states = plan.trajectory.sample(_stamps(plan))
    # The controller expects what a stepped robot reports: the mean speed over the last period.
    speeds = states.velocity - _PERIOD / 2 * states.acceleration
    for stamp, position, velocity in zip(_stamps(plan).tolist(), states.position, speeds, strict=True):
        began = time.perf_counter()
        effort = controller.step(stamp, position, velocity)
        times.append(time.perf_counter() - began)
        efforts.append(effort)
    return times, np.array(efforts)


def _job(problem: Problem, plan: Plan, stride: int) -> dict:
    """The states, and the plan's position, speed and acceleration for each frame and joint."""
    robot, step = problem.robot, 1e-4
    state = plan.trajectory.sample(_stamps(plan)[::stride])
    frames = [task.frame for task in problem.tasks]

    def places(shift: float) -> Array:
        moved = robot.kinematics(state.position + shift * state.velocity + shift**2 / 2 * state.acceleration)
        return np.stack([moved.placement(robot.frame(frame))[:, :3, 3] for frame in frames], axis=1)

    before, now, after = map(places, (-step, 0.0, step))
    goals = np.stack([now, (after - before) / (2 * step), (after - 2 * now + before) / step**2], axis=2)
    description = ElementTree.fromstring(robot.urdf)
    for link in description.iter("link"):
        link[:] = link.findall("inertial")
    return {
        "urdf": ElementTree.tostring(description, encoding="unicode"),
        "joints": robot.joint_names,
        "frames": frames,
        "period": _PERIOD,
        "positions": state.position.tolist(),
        "velocities": state.velocity.tolist(),
        "frame_goals": goals.tolist(),
        "joint_goals": np.stack(state, axis=1).tolist(),
    }


if __name__ == "__main__":
    run()
