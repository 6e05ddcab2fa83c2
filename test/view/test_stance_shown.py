"""The forces, the support and the centre of mass of a robot that stands."""

import csv
import io

import numpy as np
import pinocchio as pin
import pytest
from PIL import Image, ImageColor
from support.shown_stance import standing_still
from support.standing import FEET, SOLE

from prioc_ros import save_problem
from prioc_ros.problem.playback import Playback
from prioc_ros.sim import Run, trace_tasks
from prioc_ros.view.animation import save_animation
from prioc_ros.view.live.draft import load_draft
from prioc_ros.view.live.editor import Editor
from prioc_ros.view.plan_table import plan_csv
from prioc_ros.view.stance import FORCE_COLOR, MASS_COLOR, SUPPORT_COLOR, stance_at

PROBLEM, PLAN = standing_still()
START, PLAYBACK = PROBLEM.start_state.position, Playback.of(PROBLEM, PLAN)


def test_at_rest_the_forces_meet_under_the_centre_of_mass_within_the_feet():
    model = PROBLEM.robot.model
    center = pin.centerOfMass(model, model.createData(), PROBLEM.robot.tree.body_positions(START))
    stance = stance_at(PLAYBACK, 1.0, START)
    assert (stance.center, stance.below) == (pytest.approx(center), pytest.approx(center * [1, 1, 0], abs=1e-9))
    lifts = np.diff(stance.forces, axis=1)[:, 0, 2]
    assert lifts.sum() == pytest.approx(center[2], rel=1e-3)
    assert np.average(stance.forces[:, 0], axis=0, weights=lifts) == pytest.approx(stance.below, abs=1e-4)
    apart = 2 * PROBLEM.robot.kinematics(START).placement("l_foot")[0, 1, 3]
    assert np.ptp(stance.support, axis=0) == pytest.approx([SOLE[0], SOLE[1] + apart, 0], abs=1e-6)
    assert PLAYBACK.efforts(PLAN.trajectory.times) == pytest.approx(PLAN.trajectory.efforts)


def test_a_foot_that_has_left_is_no_support():
    problem, plan = standing_still(contacts=[FEET[0], FEET[1] | {"during": [0, 1.5]}])
    widths = [np.ptp(stance_at(Playback.of(problem, plan), time, START).support[:, 1]) for time in (1.0, 1.8, 9.0)]
    assert widths[0] > 2 * SOLE[1]
    assert widths[1:] == pytest.approx([SOLE[1]] * 2)


def test_the_animation_and_the_table_have_them():
    run = Run(np.arange(3.0), np.tile(START, (3, 1)), *np.zeros((2, 3, len(START))))
    save_animation(PLAYBACK, run, trace_tasks(PROBLEM, PLAN, run), 2.0, file := io.BytesIO())
    pixels = np.asarray(Image.open(file).convert("RGB"), dtype=int)
    for color in (FORCE_COLOR, SUPPORT_COLOR, MASS_COLOR):
        assert (np.abs(pixels - ImageColor.getrgb(color)).max(axis=2) < 30).sum() > 40
    row = next(csv.DictReader(io.StringIO(plan_csv(PROBLEM, PLAN))))
    weight = 9.81 * pin.computeTotalMass(PROBLEM.robot.model)
    assert float(row["left/force_z"]) + float(row["right/force_z"]) == pytest.approx(weight, rel=1e-3)


def test_contacts_are_edited_like_all_else_and_follow_their_events(tmp_path):
    save_problem(PROBLEM, tmp_path / "stand.yaml")
    editor = Editor(load_draft(tmp_path / "stand.yaml"), 0.1)
    editor.add("events", "event")
    editor.add("events", "event")
    editor.select(first := editor.draft.indices("events")[0])
    editor.add("contacts", "contact")
    editor.enter(editor.selected, "friction", ["0,4"])
    editor.enter(first, "name", ["lean"])
    added = editor.draft.problem().contacts[-1]
    assert (added.frame, added.friction, added.during) == ("l_wrist", 0.4, ("lean", "end"))
    editor.enter(editor.draft.indices("contacts")[0], "during", ["lean", "end"])
    assert "does not balance" in editor.refusal.cause
