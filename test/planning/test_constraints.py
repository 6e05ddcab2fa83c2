"""A new kind of constraint is one file under planning/default/constraints/."""

import sys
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
from prioc_ros.planning.default.goals import Goal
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


def test_one_file_adds_a_limit_that_holds_above_every_task(add_kind):
    robot = prioc_ros.load_robot(EXAMPLES / "robots/arm.urdf.xacro")
    tasks = [
        prioc_ros.PositionTask("flange", "flange", [0.3, 0.4, 0.4]),
        prioc_ros.PositionTask("elbow", "elbow", [0.0, 0.0, 1.0]),
    ]
    problem = prioc_ros.Problem(robot, tasks, 2.0, {"shoulder_lift": 1.3, "elbow_bend": 0.5}, self_collision=False)

    def heights(plan):
        return np.array([judge.frame_position(robot, "elbow", posture)[0][2] for posture in plan.trajectory.positions])

    assert heights(prioc_ros.plan(problem)).max() > CEILING + 0.05
    add_kind(KIND)
    plan = prioc_ros.plan(problem)
    judge.assert_executable(problem, plan)
    assert plan.converged
    assert plan.tasks[0].reached
    assert heights(plan).max() == pytest.approx(CEILING, abs=1e-5)
    assert heights(plan)[-1] == pytest.approx(CEILING, abs=1e-3)
