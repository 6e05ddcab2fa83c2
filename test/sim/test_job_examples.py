"""The examples of jobs are planned and tracked in MuJoCo, and do what their first lines say, as Pinocchio judges it."""

import math
from pathlib import Path

import numpy as np
import pytest
from support.jobs import carried, pose, solved

import prioc_ros
from prioc_ros.sim import trace_tasks
from prioc_ros.sim.tracking import track_plan

EXAMPLES = Path(__file__).parents[2] / "examples"


def tracked(name):
    plan = solved(problem := prioc_ros.load_problem(EXAMPLES / name))
    run = track_plan(problem, plan, plan.trajectory.duration + 0.1)
    for trace in trace_tasks(problem, plan, run):
        assert trace.deviation.max() < (math.radians(0.5) if trace.angular else 0.002), trace.task.name
    return problem, plan


def test_the_can_goes_upright_into_the_shelf_between_fingers_that_close_and_open():
    problem, plan = tracked("job.yaml")
    cans = [
        carried(problem, plan, time, [0.55, -0.35, 0.28])
        for time in np.linspace(plan.events["grasp"], plan.events["place"], 50)
    ]
    assert cans[-1].translation == pytest.approx([0.68, 0.3, 0.48], abs=2e-4)
    assert min(can.rotation[2, 2] for can in cans) > math.cos(0.051)
    for event, width in (("around", 0.08), ("grasp", 0.05), ("place", 0.05), ("free", 0.08)):
        left, right = (pose(problem, plan, f"{side}_finger", event).translation for side in ("left", "right"))
        assert np.linalg.norm(left - right) == pytest.approx(width, abs=3e-4)


def test_the_torch_goes_round_the_pipe_at_its_speed():
    problem, plan = tracked("seam.yaml")
    times = np.linspace(plan.events["strike"], plan.events["closed"], 315)
    tips = [pose(problem, plan, "tip", time) for time in times]
    offsets = np.array([tip.translation for tip in tips]) - [0.5, 0.1, 0.2]
    assert np.hypot(np.hypot(*offsets.T[:2]) - 0.05, offsets[:, 2]).max() < 2e-4
    assert np.linalg.norm(np.diff(offsets, axis=0), axis=1) / np.diff(times) == pytest.approx(0.05, rel=0.02)
    into_the_corner = -(offsets / np.linalg.norm(offsets, axis=1)[:, None] + [0, 0, 1]) / math.sqrt(2)
    assert min(tip.rotation[:, 2] @ axis for tip, axis in zip(tips, into_the_corner, strict=True)) > math.cos(
        math.radians(0.5)
    )


def test_two_hands_keep_their_grip_on_the_box_over_the_wall():
    problem, plan = tracked("two_arms.yaml")
    times = np.linspace(plan.events["grasp"], plan.events["place"], 200)
    grips = np.array(
        [
            pose(problem, plan, "left_hand", time).actInv(pose(problem, plan, "right_hand", time)).translation
            for time in times
        ]
    )
    assert np.linalg.norm(grips - grips[0], axis=1).max() < 2e-4
    boxes = np.array(
        [carried(problem, plan, time, [0.4, 0.22, 1.08], holder="left_hand").translation for time in times]
    )
    assert boxes[-1] == pytest.approx([0.4, -0.22, 1.08], abs=2e-4)
    assert boxes[np.abs(boxes[:, 1]).argmin(), 2] > 1.12 + 0.05
