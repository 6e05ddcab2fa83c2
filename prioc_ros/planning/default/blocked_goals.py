"""How far a point has to stay from a target that lies in an obstacle, or too near one.

A point p is fixed on a body that has a shape A. With signed distances d, the gap between A and an obstacle O is at most
d(p, A) + d(p, O), and d(p, O) is at most d(target, O) + error. So error ≥ aim - d(p, A) - d(target, O) in any posture.
"""

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.planning.default.constraints.clearance import Clearance
from prioc_ros.robot import Frame, convex
from prioc_ros.robot.solids import Solid
from prioc_ros.robot.world import World
from prioc_ros.tasks import Term
from prioc_ros.tasks.vectors import FramePosition

# Metres. Shapes that are further from the point or from the target say nothing.
_FAR = 1.0


def least_error(clearance: Clearance, term: Term | None, time: float) -> float:
    """Of any posture that keeps the clearance at that time. It is 0 for a term of another kind."""
    if type(term) is not Term or type(term.measure) is not FramePosition or term.is_inequality:
        return 0.0
    assert clearance.problem.clearances is not None
    scene, robot, frame = clearance.problem.clearances.scene, clearance.problem.robot, term.measure.frame
    carried, standing = np.array([solid.frame.joint for solid in scene.solids])[scene.pairs.T]
    if not len(own := np.flatnonzero((carried == frame.joint) & (standing < 0))):
        return 0.0
    target, point, mark = np.eye(4), len(scene.solids), len(scene.solids) + 1
    target[:3, 3] = term.at(np.array([time])).target
    solids = [*scene.solids, _dot(frame), _dot(Frame(-1, target, np.zeros_like(frame.moved_by)))]
    pairs = np.column_stack([np.tile([point, mark], len(own)), scene.pairs[own].ravel()])
    distances = _distances(World(robot, solids, pairs), len(pairs), clearance.problem.start_state.position, time)
    aims = np.full(len(scene.pairs), np.inf)
    np.minimum.at(aims, scene.world.owners, clearance.aims_at(time))
    return max(float((aims[own] - distances[::2] - distances[1::2]).max()), 0.0)


def _dot(frame: Frame) -> Solid:
    return Solid("", frame, (convex.capsule(0.0),))


def _distances(world: World, count: int, posture: Array, time: float) -> Array:
    """By pair of solids."""
    gaps, distances = world.near(posture, np.full(len(world.owners), _FAR), time), np.full(count, np.inf)
    np.minimum.at(distances, world.owners[gaps.pairs], gaps.distances)
    return distances
