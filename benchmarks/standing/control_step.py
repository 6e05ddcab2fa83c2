"""The time of the whole-body controller's step beside TSID's, at the states of one run with a push."""

import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin

import prioc_ros
from benchmarks.cells.options import Options
from benchmarks.standing.robots import STANDERS
from benchmarks.tables import print_table
from benchmarks.worker import Worker
from prioc_ros.arrays import Array
from prioc_ros.control import Controller, stance_of
from prioc_ros.problem import Plan, Problem
from prioc_ros.robot.base import without_base
from prioc_ros.robot.free_flyer import free_flyer_of
from prioc_ros.sim import Run
from prioc_ros.sim.tracking import Push, track_plan
from prioc_ros.tasks import measures_by_level

# The newest TSID that has a wheel, and what that wheel was linked with.
_TSID = Worker(
    "TSID_PYTHON",
    Path(__file__).with_name("tsid_peer.py"),
    ["tsid==1.7.1", "pin==3.4.0", "cmeel-urdfdom<5", "cmeel-tinyxml2<11"],
)
_REPEATS, _FINALISTS, _HEAT_STRIDE, _STRIDE = 5, 2, 40, 4
_PUSH, _PUSH_TIME = (0.0, 20.0, 0.0), 0.5
# A setting of the peer counts if, before the push, its accelerations are the plan's to so many rad/s².
# Its feedback on a milliradian makes 0.1 of that.
_AGREEMENT = 0.25


def run(_: Options) -> None:
    rows = [[name, *_compare(problem)] for name, problem in _problems().items()]
    headings = ["Robot", "Joints", "Mean", "99th percentile", "Largest", "TSID's mean", "Ratio", "TSID's quickest"]
    print_table(f"A step in µs, each at its best of {_REPEATS} replays in turn", headings, rows)


def _problems() -> dict[str, Problem]:
    """Three position tasks each, which both controllers state alike."""
    problems = {"CoMan": prioc_ros.load_problem(Path(__file__).parents[2] / "examples/standing.yaml")}
    for name, stander in STANDERS.items():
        tasks = [
            {"name": frame, "frame": frame, "position": [0.2 * reach, 0, -0.1 * reach], "from_start": True}
            for frame, reach in stander().frames.items()
        ]
        problems[name] = stander().problem(tasks, duration=2.0)
    return problems


def _compare(problem: Problem) -> list[str]:
    plan = prioc_ros.plan(problem)
    end = plan.trajectory.duration
    run = track_plan(
        problem, plan, end + 2 * _PUSH_TIME, pushes=[Push(problem.tasks[-1].frame, _PUSH, end, _PUSH_TIME)]
    )
    heats, times = _TSID.ask(_job(problem, plan, run, _HEAT_STRIDE)), run.times[::_HEAT_STRIDE]
    planned = plan.trajectory.sample(times[times < end]).acceleration[:, 6:]
    sound = [
        one for one in heats["answers"] if np.abs(one["accelerations"][: len(planned)] - planned).max() < _AGREEMENT
    ]
    if not (finalists := sorted(sound, key=lambda one: np.median(one["times"]))[:_FINALISTS]):
        raise RuntimeError("no setting of TSID gave the plan's accelerations")
    job = _job(problem, plan, run, _STRIDE) | {"settings": [list(one["options"].values()) for one in finalists]}
    ours, theirs = [], []
    for _ in range(_REPEATS):
        ours.append(_replay(problem, plan, run))
        theirs.append([one["times"] for one in _TSID.ask(job)["answers"]])
    own, means = 1e6 * np.min(ours, 0), 1e6 * np.min(theirs, 0).mean(axis=1)
    solver, *flags = finalists[int(means.argmin())]["options"].items()
    figures = [f"{value:.0f}" for value in (own.mean(), np.percentile(own, 99), own.max(), means.min())]
    options = ", ".join([f"{heats['version']} {solver[1]}", *(name for name, is_on in flags if is_on)])
    return [str(problem.robot.size - 6), *figures, f"{own.mean() / means.min():.2f}", options]


def _replay(problem: Problem, plan: Plan, run: Run) -> list[float]:
    robot, times = problem.robot, []
    controller = Controller(robot, limits=problem.limits.of_robot(robot), stance=stance_of(problem))
    controller.follow(plan.trajectory, 0.0, measures_by_level(problem.tasks, robot), stance_of(problem, plan))
    for stamp, position, velocity in zip(run.times.tolist(), run.positions, run.velocities, strict=True):
        began = time.perf_counter()
        controller.step(stamp, position, velocity)
        times.append(time.perf_counter() - began)
    return times


def _job(problem: Problem, plan: Plan, run: Run, stride: int) -> dict:
    """The states, and the plan's position, speed and acceleration for the centre of mass, each frame and each joint."""
    robot, step, data = problem.robot, 1e-4, problem.robot.model.createData()
    state, frames = plan.trajectory.sample(run.times[::stride]), [task.frame for task in problem.tasks]

    def places(shift: float) -> Array:
        postures = state.position + shift * state.velocity + shift**2 / 2 * state.acceleration
        centers = [pin.centerOfMass(robot.model, data, posture).copy() for posture in postures]
        return np.stack([centers, *(robot.kinematics(postures).placement(frame)[:, :3, 3] for frame in frames)], axis=1)

    before, now, after = map(places, (-step, 0.0, step))
    description = without_base(ElementTree.fromstring(robot.urdf))
    for link in description.iter("link"):
        link[:] = link.findall("inertial")
    base = free_flyer_of(run.positions[::stride], run.velocities[::stride], run.velocities[::stride])
    return {
        "urdf": ElementTree.tostring(description, encoding="unicode"),
        "joints": robot.joint_names[6:],
        "contacts": [
            {"frame": one.frame, "corners": one.corners, "friction": one.friction} for one in problem.contacts
        ],
        "frames": frames,
        "base_poses": np.hstack(base[:2]),
        "base_speeds": base.velocity,
        "positions": run.positions[::stride, 6:],
        "velocities": run.velocities[::stride, 6:],
        "goals": np.stack([now, (after - before) / (2 * step), (after - 2 * now + before) / step**2], axis=2),
        "joint_goals": np.stack(state, axis=1)[..., 6:],
    }
