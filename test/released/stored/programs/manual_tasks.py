from dataclasses import dataclass

import prioc_ros


class Rise(prioc_ros.Measure):
    """How far the wrist is above the elbow."""

    size = 1

    def __init__(self, robot):
        self.wrist, self.elbow = robot.frame("wrist"), robot.frame("elbow")

    def value(self, kinematics):
        return (kinematics.placement(self.wrist) - kinematics.placement(self.elbow))[:, 2, 3:]


@dataclass(frozen=True)
class RiseTask(prioc_ros.Task):
    rise: float

    def measures(self, robot):
        return (Rise(robot),)

    def terms(self, robot, start):
        return (self.distance_term(Rise(robot), [self.rise]),)


robot = prioc_ros.load_robot("examples/robots/arm.urdf.xacro")
problem = prioc_ros.Problem(robot=robot, tasks=[RiseTask("level_forearm", 0.0)], duration=2.0)
print(prioc_ros.plan(problem).tasks[0].reached)
