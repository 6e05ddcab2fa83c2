"""A new kind of constraint is one file under planning/default/constraints/."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import judge

import prioc_ros
from prioc_ros.planning.default import constraints

EXAMPLES = Path(__file__).parents[2] / "examples"
CEILING = 0.52
KIND = f'''
"""The elbow stays under a ceiling."""

import numpy as np

from prioc_ros.planning.default.constraints.constraint import Constraint
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.tasks.measure import Selected
from prioc_ros.tasks.vectors import FramePosition


class Ceiling(Constraint):
    def rows(self, draft):
        return [self.sampled(draft.mesh, self._height(), draft.mesh.times[1:]).between(-np.inf, {CEILING}, 1e-6)]

    def at_keyframe(self, time):
        return [Goal(self._height().violation(-np.inf, {CEILING}), -1, time, time, 1e-6)]

    def _height(self):
        robot = self.problem.robot
        return Selected(FramePosition(robot.frame("elbow")), [2]).build(robot.tree)


of = Ceiling
'''


@pytest.fixture
def add_kind(tmp_path, monkeypatch):
    def add(source):
        (tmp_path / "ceiling.py").write_text(source)
        monkeypatch.setattr(constraints, "__path__", [*constraints.__path__, str(tmp_path)])
        constraints._kinds.cache_clear()

    yield add
    constraints._kinds.cache_clear()
    sys.modules.pop(f"{constraints.__name__}.ceiling", None)


def reach():
    robot = prioc_ros.load_robot(EXAMPLES / "robots/arm.urdf.xacro")
    tasks = [
        prioc_ros.PositionTask("flange", "flange", [0.3, 0.4, 0.4]),
        prioc_ros.PositionTask("elbow", "elbow", [0.0, 0.0, 1.0]),
    ]
    return prioc_ros.Problem(robot, tasks, 2.0, {"shoulder_lift": 1.3, "elbow_bend": 0.5}, self_collision=False)


def heights(problem, plan):
    return np.array([judge.frame_position(problem.robot, "elbow", at)[0][2] for at in plan.trajectory.positions])


def test_one_file_adds_a_limit_that_holds_above_every_task(add_kind):
    problem = reach()
    assert heights(problem, prioc_ros.plan(problem)).max() > CEILING + 0.05
    add_kind(KIND)
    plan = prioc_ros.plan(problem)
    judge.assert_executable(problem, plan)
    assert plan.converged
    assert plan.tasks[0].reached
    assert heights(problem, plan).max() == pytest.approx(CEILING, abs=1e-5)
    assert heights(problem, plan)[-1] == pytest.approx(CEILING, abs=1e-3)


def test_it_holds_when_time_runs_out_though_the_check_does_not_know_it(add_kind):
    add_kind(KIND.replace("def at_keyframe", "def unused"))
    problem = reach()
    upward = replace(problem, tasks=problem.tasks[1:])
    assert heights(problem, prioc_ros.plan(upward, time_budget=0.0)).max() <= CEILING + 1e-6


def test_one_that_cannot_be_kept_leaves_no_plan(add_kind):
    add_kind(KIND.replace(str(CEILING), "-1.0"))
    with pytest.raises(prioc_ros.NoSafeMotionError, match=r"Ceiling breaks its constraint at .* against -1"):
        prioc_ros.plan(reach())
