"""Seeded conflicts of three positions on Talos, G1 and Go2, judged by Pinocchio and against SLSQP."""

import time

import numpy as np

import prioc_ros
from benchmarks.cells.options import Options
from benchmarks.standing.judge import judged
from benchmarks.standing.robots import STANDERS, Stander
from benchmarks.standing.slsqp import End, Rival
from benchmarks.tables import print_table

COUNT, NEAR = 30, 2e-3
_RANDOM_STARTS = 4
_HEADINGS = (
    *("robot", "planned", "sound", "within 2 mm", "median (ms)", "most (ms)"),
    *("base (% of weight)", "slip (mm)", "cone", "sole", "effort"),
)


def conflict(stander: Stander, seed: int) -> prioc_ros.Problem:
    """Each frame, in a random order, is sent 50% to 100% of its distance, in a direction that is rather level."""
    random, tasks = np.random.default_rng(seed), []
    for frame in random.permutation(list(stander.frames)).tolist():
        direction = random.normal(size=3) * [1.0, 1.0, 0.5]
        offset = stander.frames[frame] * random.uniform(0.5, 1.0) * direction / np.linalg.norm(direction)
        tasks.append({"name": frame, "frame": frame, "position": stander.place_of(frame) + offset})
    return stander.problem(tasks)


def rival_ends(problem: prioc_ros.Problem, plan: prioc_ros.Plan, seed: int) -> list[End]:
    """SLSQP's best on each level: from its last one, from the plan's end and its start, and from random ones."""
    start, limits, rival = problem.start_state.position, problem.joint_limits, Rival(problem)
    spread = np.append([0.05, 0.05, 0.05, 0.4, 0.3, 0.2], np.ones(len(start) - 6))
    drawn = start + spread * np.random.default_rng(seed).uniform(-1, 1, (_RANDOM_STARTS, len(start)))
    postures = [plan.trajectory.positions[-1], start, *drawn.clip(limits.lower, limits.upper)]
    best: list[End] = []
    for _ in problem.tasks:
        best.append(rival.best(best, postures))
    return best


def run(options: Options) -> None:
    rows = []
    for name, stander in STANDERS.items():
        seeds, seconds, footings, near = range(0, COUNT, options.every), [], [], 0
        for seed in seeds:
            problem, began = conflict(stander(), seed), time.process_time()
            try:
                plan = prioc_ros.plan(problem, explain=False)
            except prioc_ros.NoSafeMotionError as error:
                print(f"{name} {seed}: {error}", flush=True)
                continue
            seconds.append(time.process_time() - began)
            footings.append(judged(problem, plan))
            pairs = zip(plan.tasks, rival_ends(problem, plan, seed), strict=True)
            if (behind := np.array([own.error - theirs.error for own, theirs in pairs])).max() > NEAR:
                print(f"{name} {seed}: behind by {np.round(1e3 * behind, 1)} mm", flush=True)
            else:
                near += 1
        counts = (len(seconds), sum(one.is_sound for one in footings), near)
        worst = np.max(footings, axis=0) * [100, 1e3, 1, 1, 1]
        times = (f"{1e3 * one:.0f}" for one in (np.median(seconds), max(seconds)))
        rows.append([name, *(f"{count} of {len(seeds)}" for count in counts), *times, *(f"{one:.2f}" for one in worst)])
    print_table("Standing conflicts, with the worst of each rule", _HEADINGS, rows)
