"""A user's own kinds of task, with the liberties that the built-in ones never take."""

import dataclasses

import numpy as np
import pytest
from support import judge
from support.robots import planar_arm

import prioc_ros
from prioc_ros import PositionTask, Problem
from prioc_ros.problem import measure_results
from prioc_ros.tasks import FramePosition, Term

ARM = prioc_ros.robot_from_urdf(planar_arm(3))


class Root(prioc_ros.Measure):
    """Undefined once the last joint is below -0.2."""

    size = 1

    def value(self, kinematics):
        with np.errstate(invalid="ignore"):
            return np.sqrt(kinematics.positions[:, 2:] + 0.2)


@dataclasses.dataclass(frozen=True)
class Own(prioc_ros.Task):
    make_term: object

    def measures(self, robot):
        return (self.make_term().measure,)

    def terms(self, robot, start):
        return (self.make_term(),)


@pytest.mark.parametrize("goal", [0.6, 0.9, 1.2])
@pytest.mark.parametrize("place", [(1.0, 0, 0.3), (0.8, 0, -0.5)])
def test_postures_at_which_a_measure_is_undefined_are_passed_over(goal, place):
    tasks = [PositionTask("tip", "tip", place), Own("root", lambda: Term(Root(), np.array([goal]), 1e-4))]
    plan = prioc_ros.plan(Problem(ARM, tasks, 2.0))
    assert [result.reached for result in plan.tasks] == [True, True]


def test_a_goal_that_changes_is_asked_for_at_each_plan():
    goal = np.array([0.6])
    problem = Problem(ARM, [Own("root", lambda: Term(Root(), goal.copy(), 1e-4))], 1.0)
    for goal[0] in (0.6, 0.9):
        assert prioc_ros.plan(problem).trajectory.positions[-1, 2] == pytest.approx(goal[0] ** 2 - 0.2, abs=1e-3)


def test_a_terms_own_error_and_a_target_of_one_number_are_measured_as_they_say():
    class Doubled(Term):
        def error(self, kinematics):
            return 2 * super().error(kinematics)

    tip = FramePosition(ARM.frame("tip"))
    still = prioc_ros.plan(Problem(ARM, [prioc_ros.PostureTask("stay", dict.fromkeys(ARM.joint_names, 0.0))], 1.0))
    tasks = [Own(kind.__name__, lambda kind=kind: kind(tip, np.array(0.0), 1e-4)) for kind in (Term, Doubled)]
    errors = [measure_results(Problem(ARM, [task], 1.0), still.trajectory)[0].error for task in tasks]
    assert errors == pytest.approx([1.5, 3.0], abs=1e-3)


def test_the_farthest_target_with_the_finest_tolerance_is_a_miss():
    task = PositionTask("far", "tip", (1e9, 1e9, 1e9), tolerance=1e-7)
    assert prioc_ros.plan(Problem(ARM, [task], 1.0)).tasks[0].error == pytest.approx(np.sqrt(3) * 1e9)


def test_a_measure_with_only_a_value_is_planned_for():
    class Height(prioc_ros.Measure):
        size = 1

        def value(self, kinematics):
            return kinematics.placement(ARM.frame("tip"))[:, 2, 3:]

    plan = prioc_ros.plan(Problem(ARM, [Own("rise", lambda: Term(Height(), np.array([0.4]), 1e-4))], 1.0))
    assert judge.frame_position(ARM, "tip", plan.trajectory.positions[-1])[0][2] == pytest.approx(0.4, abs=1e-4)


def test_a_term_with_its_own_residual_or_region_is_planned_by_it():
    class Mirrored(Term):
        def residual(self, kinematics):
            return self.measure.value(kinematics) + self.target

        def linearize(self, kinematics):
            return self.residual(kinematics), self.measure.linearize(kinematics)[1]

    tip, ball = FramePosition(ARM.frame("tip")), prioc_ros.Sphere((0.8, 0, 0.5), 1e-5)
    for term in (Mirrored(tip, np.array([-0.8, 0, -0.5]), 1e-4), Term(tip, np.zeros(3), 1e-4, region=ball.distance)):
        plan = prioc_ros.plan(Problem(ARM, [Own("own", lambda term=term: term)], 2.0))
        assert judge.frame_position(ARM, "tip", plan.trajectory.positions[-1])[0] == pytest.approx(
            ball.center, abs=2e-4
        )


def test_an_error_in_a_users_measure_reaches_the_caller():
    class Broken(FramePosition):
        def linearize(self, kinematics):
            raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine"):
        prioc_ros.plan(Problem(ARM, [Own("own", lambda: Term(Broken(ARM.frame("tip")), np.ones(3), 1e-4))], 1.0))
