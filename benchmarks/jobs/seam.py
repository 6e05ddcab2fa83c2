"""A UR5 follows a closed seam round a pipe, under a fixture that the torch has to lean away from."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.cells.attempt import points_of
from benchmarks.cells.options import Options
from benchmarks.jobs.files import body_of, named, read_job
from benchmarks.jobs.outcomes import JobOutcome, planned, verdict
from benchmarks.judge.job_ruling import rule_job
from benchmarks.tables import print_table

POSES, REPEATS = (200, 2000), 5
_WRIST = "wrist_2_joint"


def run(options: Options) -> None:
    problems = [seam_job(poses) for poses in POSES]
    unhindered = planned(_without_fixture(problems[0]), "no fixture")
    outcomes = [
        planned(one, f"{poses} poses", options.count(REPEATS)) for one, poses in zip(problems, POSES, strict=True)
    ]
    rows = [
        [
            str(poses),
            "flips" if one.is_solved and _wrist_room(job, one) <= 0 else verdict(one),
            f"{1e3 * one.seconds:.0f}",
            f"{one.seconds / outcomes[0].seconds:.1f}",
            *_errors(job, one),
        ]
        for poses, job, one in zip(POSES, problems, outcomes, strict=True)
    ]
    headings = ("poses", "verdict", "time (ms)", "× the first", "off (mm)", "off (degrees)", "off the speed (%)")
    print_table("Round the pipe", (*headings, "wrist from a flip (degrees)", "least gap (mm)"), rows)
    if plan := unhindered.plan:
        faults = rule_job(body_of(problems[0]), problems[0], points_of(plan), plan.events).ruling.faults
        print(f"In a plan that is made without the fixture, {'; '.join(sorted(faults)) or 'nothing meets it'}.")


def seam_job(poses: int) -> dict:
    """The torch points into the corner of pipe and plate. The last pose is the first, on the side of the robot."""
    problem = read_job("seam")
    pipe = named(problem, "obstacles")["pipe"]["cylinder"]
    angles = np.linspace(-np.pi, np.pi, poses)
    rim = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) * pipe["radius"]
    places = rim + pipe["center"] - [0, 0, pipe["length"] / 2]
    turns = Rotation.from_euler("ZY", np.column_stack([angles, np.full(poses, -0.75 * np.pi)])).as_euler("xyz")
    path = [{"position": place, "rpy": rpy} for place, rpy in zip(places.tolist(), turns.tolist(), strict=True)]
    named(problem, "tasks")["seam"]["path"] = path
    return problem


def _without_fixture(problem: Mapping) -> dict:
    return {**problem, "obstacles": [one for one in problem["obstacles"] if one["name"] != "fixture"]}


def _wrist_room(problem: Mapping, outcome: JobOutcome) -> float:
    """The wrist flips where the sine of its second joint changes sign. The angle from there is negative if it does."""
    bends = outcome.judged.postures[outcome.between("strike", "closed"), body_of(problem).joint_names.index(_WRIST)]
    return float(np.arcsin((np.sin(bends) * np.sign(np.sin(bends[0]))).min()))


def _errors(problem: Mapping, outcome: JobOutcome) -> list[str]:
    if not (judged := outcome.judged):
        return [""] * 5
    on_seam, (length, angle) = outcome.between("strike", "closed"), judged.ruling.errors[0]
    steps = np.diff(judged.times[on_seam])
    lengths = np.linalg.norm(np.diff(judged.places["tip"][on_seam, :3, 3], axis=0), axis=1)
    shares = lengths[steps > 1e-5] / steps[steps > 1e-5] / problem["tasks"][0]["speed"]
    return [
        *(f"{error:.3f}" for error in (1e3 * length, np.degrees(angle))),
        f"{100 * np.abs(shares - 1).max():.2f}",
        f"{np.degrees(_wrist_room(problem, outcome)):.1f}",
        f"{1e3 * judged.gap:.1f}",
    ]
