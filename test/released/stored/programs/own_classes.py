"""Subclasses of every class that is open to them, with each method that they may write or call."""

from dataclasses import dataclass

import numpy as np

import prioc_ros
from prioc_ros import InputError, Measure, PositionTask, Problem, RegionTask, Task, Term
from prioc_ros.problem import measure_results, problem_from_mapping
from prioc_ros.sim.tracking import track_plan
from prioc_ros.tasks import FramePosition, Shape
from prioc_ros.tasks.distances import Distance
from prioc_ros.tasks.frame_task import FrameTask

robot = prioc_ros.load_robot("small/arm.urdf")
TIP = robot.frame("tip")


def solved(*tasks):
    problem = Problem(robot, tasks, 1.0, {"joint2": 0.8, "joint3": 0.8}, step=0.1)
    plan = prioc_ros.plan(problem)
    assert all(result.reached for result in plan.tasks), plan.tasks
    return problem, plan


def tip_of(plan, time=1.0):
    return robot.kinematics(plan.trajectory.sample(time).position).placement(TIP)[0, :3, 3]


def near(found, wanted, tolerance=3e-4):
    assert np.abs(np.subtract(found, wanted)).max() < tolerance, (found, wanted)


@dataclass(frozen=True)
class OneTerm(Task):
    term: Term

    def measures(self, robot):
        return (self.term.measure,)

    def terms(self, robot, start):
        return (self.term,)


# A measure with its own derivatives, made of the kinematics' parts. The controller follows it too.
class Tip(Measure):
    size = 3

    def value(self, kinematics):
        return kinematics.carried(TIP, TIP.placement[:, 3])[:, :3]

    def linearize(self, kinematics):
        points = kinematics.carried(TIP, TIP.placement[:, 3])
        return points[:, :3], kinematics.jacobian(points, TIP.moved_by)

    def curvature(self, kinematics, jacobian, weights):
        return kinematics.curvature(jacobian, weights)


problem, plan = solved(OneTerm("tip", Term(Tip(), np.array([0.6, 0.8, 0.0]), 1e-4)))
near(tip_of(plan), [0.6, 0.8, 0])
near(track_plan(problem, plan, 0.3).positions[-1], plan.trajectory.sample(0.3).position, 2e-3)

# The derivatives that a measure inherits agree with those.
postures, weights = robot.kinematics([[0.1, 0.2, 0.3], [1.0, -0.5, 0.4]]), np.array([[1.0, 2, 3], [-1, 0, 2]])
jacobian = Tip().linearize(postures)[1]
near(Measure.linearize(Tip(), postures)[1], jacobian, 1e-8)
near(Measure.curvature(Tip(), postures, jacobian, weights), Tip().curvature(postures, jacobian, weights), 1e-5)
near(postures.twists[:, :, :3], [0, 0, 1], 1e-12)
near(postures.bodies[TIP.joint] @ TIP.placement, postures.placement(TIP), 1e-12)
assert [part.shape for part in postures.center_of_mass()] == [(2, 3), (2, 3, 3)]


# What a subclass of a built-in measure overrides counts.
class Shifted(FramePosition):
    def value(self, kinematics):
        return super().value(kinematics) + np.array([0.1, 0, 0])

    def linearize(self, kinematics):
        return self.value(kinematics), super().linearize(kinematics)[1]


near(tip_of(solved(OneTerm("shifted", Term(Shifted(TIP), np.array([0.6, 0.8, 0.0]), 1e-4)))[1]), [0.5, 0.8, 0])


# So does what a subclass of a built-in task overrides.
@dataclass(frozen=True)
class Mirrored(PositionTask):
    def terms(self, robot, start):
        x, y, z = self.position
        return (self.distance_term(*self.measures(robot), [y, x, z]),)


near(tip_of(solved(Mirrored("mirrored", "tip", (0.8, 0.6, 0)))[1]), [0.6, 0.8, 0])


# And what a subclass of a term overrides, in the search and in the results.
class Further(Term):
    def residual(self, kinematics):
        return super().residual(kinematics) - [0, 0.1, 0]

    def linearize(self, kinematics):
        return self.residual(kinematics), super().linearize(kinematics)[1]


class Doubled(Term):
    def error(self, kinematics):
        return 2 * super().error(kinematics)


problem, plan = solved(OneTerm("further", Further(FramePosition(TIP), np.array([0.6, 0.7, 0.0]), 1e-4)))
near(tip_of(plan), [0.6, 0.8, 0])
doubled = Problem(robot, [OneTerm("doubled", Doubled(FramePosition(TIP), np.array(0.0), 1e-4))], 1.0)
near(measure_results(doubled, plan.trajectory)[0].error, 2.0, 1e-3)

# A term's own methods.
term = Term(FramePosition(TIP), np.zeros(3), 1e-4, 0.5)
residual, jacobian = term.linearize(postures)
near(term.error(postures), np.linalg.norm(Tip().value(postures), axis=1) - 0.5, 1e-12)
near(term.residual(postures), residual, 1e-12)
assert term.is_inequality and term.curvature(postures, jacobian, residual).shape == (2, 3, 3)
near(term.possible(np.array([-1.0, 1.0])), [0, 1], 1e-12)
chord = Term(FramePosition(TIP), np.zeros(3), 1e-3, 0.2, angular=True, chord=True)
near([chord.room_length, chord.error_of(chord.length_of(0.3))], [2 * np.sin(0.1), 0.3], 1e-12)

# A target that moves.
moving = Term(Tip(), np.array([[0.8, 0.8, 0], [0.7, 0.9, 0]]), 1e-3, target_times=np.array([0.5, 0.7]))
near(moving.at(np.array([0.6])).target, [[0.75, 0.85, 0]], 1e-12)
near(tip_of(solved(OneTerm("moving", moving, during=(0.5, 0.7)))[1], 0.6), [0.75, 0.85, 0], 2e-3)


# A shape, in a built-in task and as a term's region.
@dataclass(frozen=True)
class Slab(Shape):
    """All within 5 cm of the plane at this y."""

    y: float

    def placement(self):
        return np.array([0.0, self.y, 0.0]), np.eye(3)

    def _own_distance(self, points):
        normal = np.sign(points[:, 1:2]) * [0.0, 1.0, 0.0]
        return Distance(np.abs(points[:, 1]) - 0.05, normal, np.zeros((len(points), 3, 3)))


for task in (
    RegionTask("slab", "tip", inside=Slab(0.3)),
    OneTerm("slab", Term(FramePosition(TIP), np.zeros(3), 1e-4, region=Slab(0.3).distance)),
):
    near(tip_of(solved(task)[1])[1], 0.3, 0.0503)


# A kind on a frame, with a distance and an angle, its own checks and its own time, which a file can name.
@dataclass(frozen=True)
class Sweep(FrameTask):
    sideways: float
    heading: float | None = None
    bearing: float | None = None

    goal_keys = (("sideways",),)

    def __post_init__(self):
        super().__post_init__()
        self.one_of("heading", "bearing")

    @property
    def window(self):
        return 0.8, 0.8

    def check(self, robot, start, duration):
        super().check(robot, start, duration)
        if self.own_frame(robot).joint == self.reference(robot).joint:
            raise InputError("it cannot move", "frame")

    def measures(self, robot):
        return self.origin_measure(robot, ["x", "z"]), self.direction_measure(robot, [1, 0, 0])

    def terms(self, robot, start):
        origin, direction = self.measures(robot)
        along = [np.cos(self.heading), np.sin(self.heading), 0]
        place = self.offset(origin, robot, start) + self.sideways
        return self.distance_term(origin, place), self.angle_term(direction, along, chord=True)


entry = {"name": "sweep", "frame": "tip", "sideways": -0.2, "heading": 1.0, "from_start": True}
problem, plan = solved(*problem_from_mapping({"tasks": [entry]}, robot).tasks)
near(tip_of(plan, 0.8)[1] - tip_of(plan, 0.0)[1], -0.2)
near(plan.trajectory.sample(0.8).position.sum(), 1.0, 2e-3)
try:
    solved(Sweep("stuck", robot.root_link, 0.1, 0.0))
except prioc_ros.PriocError as error:
    assert (error.source, error.key, error.cause) == ("", "tasks[0].frame", "it cannot move"), vars(error)
else:
    raise AssertionError("the task's own check was not made")
print("done")
