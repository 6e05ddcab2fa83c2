"""Planning among obstacles: seeded scenes with a known free motion, and what avoiding itself costs the demo.

python -m benchmarks.collisions [SCENES]
"""

import sys
import sysconfig
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import prioc_ros
from benchmarks.collision_judge import Judge
from benchmarks.collision_scenes import scene
from prioc_ros.resources import resource_path

PANDA = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots/panda_description")


def run(scenes=200, repeats=15):
    print("Self-collision, in seconds of CPU (median):")
    for name in ("demo", "reference"):
        problem = prioc_ros.load_problem(resource_path(f"config/{name}.yaml"))
        both = [replace(problem, self_collision=on) for on in (False, True)]
        off, on = np.median([[_timed(one)[1] for one in both] for _ in range(repeats)], axis=0)
        print(f"  {name:10} off {off:.4f}   on {on:.4f}   ratio {on / off:.2f}")
    print("Scenes with a known free motion, judged every millisecond by MuJoCo:")
    _survey(prioc_ros.load_robot("coman"), ("l_wrist", "r_wrist"), 0.7, scenes // 2)
    if not PANDA.is_dir():
        print("  The Panda needs example-robot-data, which is not installed.")
        return
    panda = prioc_ros.load_robot(PANDA / "urdf/panda.urdf", srdf=PANDA / "srdf/panda.srdf")
    _survey(panda, ("panda_hand_tcp", "panda_link4"), 1.0, scenes // 2)


def _survey(robot, frames, size, count):
    blocked, missed, gaps, times = 0, [], [], []
    for seed in range(count):
        problem, _, is_blocked = scene(robot, seed, frames, size)
        plan, seconds = _timed(problem)
        blocked += is_blocked
        times.append(seconds)
        if plan is not None:
            gaps.append(Judge(robot, problem.obstacles, horizon=0.01).least(plan.trajectory))
        if plan is None or not plan.tasks[0].reached:
            missed.append(seed)
    print(
        f"  {robot.name:10} {count} scenes, {blocked} with the straight way blocked: {len(gaps)} plans, "
        f"{sum(gap <= 0 for gap in gaps)} with contact, least gap {1e3 * min(gaps):.2f} mm; "
        f"task 1 reached in {count - len(missed)}{f' (not in {missed})' if missed else ''}; "
        f"CPU median {np.median(times):.2f} s, longest {max(times):.1f} s",
        flush=True,
    )


def _timed(problem):
    began = time.process_time()
    try:
        plan = prioc_ros.plan(problem)
    except prioc_ros.NoSafeMotionError:
        plan = None
    return plan, time.process_time() - began


if __name__ == "__main__":
    run(*map(int, sys.argv[1:]))
