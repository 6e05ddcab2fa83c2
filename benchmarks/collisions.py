"""Planning among obstacles: seeded scenes with a known free motion.

python -m benchmarks.collisions [SCENES]
"""

import sys
import time

import numpy as np

import prioc_ros
from benchmarks.cells.panda import FOLDER as PANDA
from benchmarks.collision_judge import Judge
from benchmarks.collision_scenes import scene


def run(scenes=200):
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
