"""Which of a robot's own shapes must stay apart."""

from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from prioc_ros.arrays import Array, Indices, Mask
from prioc_ros.robot import urdf
from prioc_ros.robot.kinematics import Frame
from prioc_ros.robot.mimics import gripper_leaders
from prioc_ros.robot.model import Robot
from prioc_ros.robot.solids import link_solids
from prioc_ros.robot.world import World

_POSTURES = 64
_ALWAYS, _OFTEN = 0.9, 0.15
_NEIGHBOUR_JOINTS = 3
_TOUCHING = 5e-4
_CLOSE, _NESTED = 0.05, 0.01


class SelfPairs(NamedTuple):
    solids: Indices
    """(count, 2): indices into the robot's `link_solids`."""
    room: Array
    """The most clearance that each pair can be asked for: half of the gap that it usually has, if that is small."""


@lru_cache(maxsize=8)
def self_pairs(robot: Robot) -> SelfPairs:
    """All pairs that a joint moves against each other, but for those that the SRDF lists or that always touch.

    With no SRDF, a link may also touch its parent, and a near neighbour that it touches in the zero posture and in
    many others. The zero posture alone proves nothing: it folds the hand of some arms into the forearm.
    On a floating robot, so may a link and the covers of its parent within which it turns.
    The parts of one gripper are made to meet.
    """
    solids, _, parents = link_solids(robot)
    exempt = robot.touching_links
    if exempt is None:
        exempt = frozenset(map(frozenset, parents.items()))
    grippers = _gripper_bodies(robot)
    candidates = [
        (first, second)
        for (first, one), (second, other) in combinations(enumerate(solids), 2)
        if one.frame.joint != other.frame.joint
        and frozenset((one.name, other.name)) not in exempt
        and not any(_differ_only_in(bodies, one.frame, other.frame) for bodies in grippers)
    ]
    pairs = np.array(candidates, dtype=np.intp).reshape(-1, 2)
    if not candidates:
        return SelfPairs(pairs, np.zeros(0))
    world = World(robot, solids, pairs)
    gaps = world.near(_postures(robot), np.full(len(world.owners), _CLOSE))
    distances = np.full((_POSTURES, len(pairs)), np.inf)
    np.minimum.at(distances, (gaps.rows, world.owners[gaps.pairs]), gaps.distances)
    share = (distances < _TOUCHING).mean(axis=0)
    touching = share >= _ALWAYS
    if robot.touching_links is None:
        moved_by = np.array([solid.frame.moved_by for solid in solids])
        joints_between = (moved_by[pairs[:, 0]] != moved_by[pairs[:, 1]]).sum(axis=1)
        touching |= (distances[0] < _TOUCHING) & (share >= _OFTEN) & (joints_between <= _NEIGHBOUR_JOINTS)
        if robot.floats:
            # A hip turns within the pelvis's cover, and their hulls would bar a stretch of the leg's range.
            touching |= (joints_between == 1) & (np.median(distances, axis=0) < _NESTED)
    names = [frozenset((solids[first].name, solids[second].name)) for first, second in candidates]
    meant = {name for name, touches in zip(names, touching, strict=True) if touches}
    kept = np.array([name not in meant for name in names])
    usual = np.array([np.median(column[column >= _TOUCHING]) for column in distances.T[kept]])
    return SelfPairs(pairs[kept], usual / 2)


def _gripper_bodies(robot: Robot) -> list[Mask]:
    leaders = gripper_leaders(urdf.parse_xml(robot.urdf)) if robot.mimics else {}
    return [np.isin(robot.body_joints, [leader, *followers]) for leader, followers in leaders.items()]


def _differ_only_in(bodies: Mask, one: Frame, other: Frame) -> bool:
    return bool(((one.moved_by == other.moved_by) | bodies).all())


def _postures(robot: Robot) -> Array:
    """The zero posture, then random ones."""
    zero = np.clip(0.0, robot.limits.lower, robot.limits.upper)
    lower, upper = np.maximum(robot.limits.lower, zero - np.pi), np.minimum(robot.limits.upper, zero + np.pi)
    return np.vstack([zero, np.random.default_rng(0).uniform(lower, upper, (_POSTURES - 1, robot.size))])
