"""Everything that must stay apart: links, obstacles and held objects."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Array, Indices
from prioc_ros.errors import InputError, under_key
from prioc_ros.notices import warn_once
from prioc_ros.problem.cloud import Points
from prioc_ros.problem.obstacle import Obstacle
from prioc_ros.robot import Robot
from prioc_ros.robot.link_pairs import self_pairs
from prioc_ros.robot.solids import Solid, link_solids
from prioc_ros.robot.world import World

MAX_OBSTACLES = 256
# Shapes nearer than this touch, whatever clearance was asked for.
CONTACT = 1e-6
# The clearance of a pair that may touch: how far it may sink in.
TOUCH = -1e-4
# How deep such a pair can start, since measured joints put it there.
SUNK = 0.002
# A point of a cloud is on the robot if its ball is nearer than its radius and the clearance, or than this.
_ON_THE_ROBOT = 1e-4

_log = logging.getLogger(__name__)


class Scene:
    """``pairs`` of ``solids``, each with its clearance. The first ``link_count`` solids are the robot's."""

    def __init__(self, robot: Robot, solids: Sequence[Solid], link_count: int, pairs: Indices, clearances: Array):
        self.robot, self.solids, self.link_count = robot, tuple(solids), link_count
        self.pairs, self.clearances, self.world = pairs, clearances, World(robot, solids, pairs)
        has_mesh, is_cloud, moves = np.array(
            [(one.mesh is not None, one.cloud is not None, one.motion is not None) for one in solids]
        ).T
        self.moves = moves[pairs[:, 1]]
        """By pair: whether its obstacle has a motion."""
        self.meshes_decide = has_mesh[pairs].any(axis=1) & ~is_cloud[pairs[:, 1]] & (clearances > 0)
        """By pair: whether its triangles have the last word. They give no depth, and no distance to a cloud."""

    def without_points_on_robot(self, posture: Array) -> "Scene":
        """A sensor sees the robot too, and what it holds."""
        clouds = [index for index, solid in enumerate(self.solids) if solid.cloud is not None]
        if not clouds:
            return self
        solids, tree = list(self.solids), self.robot.tree.core
        carried = [at for at, one in enumerate(solids) if at < self.link_count or one.frame.joint >= 0]
        for index in clouds:
            solid, own = solids[index], self.pairs[:, 1] == index
            touching, rest = self.pairs[own & (self.clearances < 0), 0].tolist(), solid.cloud
            offset = np.zeros(3) if solid.motion is None else solid.motion[0, 1:]
            near = max(min(self.clearances[own].max(initial=0.0), rest.radius), _ON_THE_ROBOT)
            # What a part rests on is not the part, so for it only the points well inside count.
            for some, within in (
                ([at for at in carried if at not in touching], near),
                (touching, -min(SUNK, rest.radius / 2)),
            ):
                pieces = [piece for at in some for piece in solids[at].core_pieces]
                rest = rest.without_near(tree, pieces, posture, offset, within)
            if rest is not solid.cloud:
                solids[index] = replace(solid, cloud=rest)
        if tuple(solids) == self.solids:
            return self
        return Scene(self.robot, solids, self.link_count, self.pairs, self.clearances)

    def solids_of(self, pair: int) -> tuple[Solid, Solid]:
        first, second = self.pairs[pair]
        return self.solids[first], self.solids[second]

    def names(self, pair: int) -> tuple[str, str]:
        """What moves, and what it must not hit: an obstacle comes last."""
        one, other = self.solids_of(pair)
        return one.name, other.name

    def is_self_pair(self, pair: int) -> bool:
        return bool(self.pairs[pair].max() < self.link_count)


@lru_cache(maxsize=4)
def build_scene(
    robot: Robot, obstacles: tuple[Obstacle, ...], self_collision: bool | None, clearance: float
) -> Scene | None:
    """None if nothing can collide. Raises InputError if shapes are lacking for what was asked."""
    if self_collision is False and not obstacles:
        return None
    _check_names(robot, obstacles)
    links, unread, _ = link_solids(robot)
    solids = list(links)
    for index, obstacle in enumerate(obstacles):
        with under_key(f"obstacles[{index}]"):
            solids.append(solid_of(obstacle, robot))
    _check_shapes(robot, obstacles, self_collision, solids)
    rules = tuple([_Rules(one.name, one.clearance, one.allow, one.touch) for one in obstacles])
    joints = tuple([solid.frame.joint for solid in solids])
    pairs, clearances = _pairs(robot, joints, rules, clearance, self_collision is not False)
    if self_collision is not False and unread:
        notice = f"{robot.name}: self-collision is not checked for {_unread(robot, list(unread))}"
        warn_once(_log, robot.source or robot.urdf, notice)
    return Scene(robot, solids, len(links), pairs, clearances) if len(pairs) else None


# So a changed scene builds only the obstacles that have changed. Few clouds are kept, since they are large.
_solid = lru_cache(maxsize=MAX_OBSTACLES)(Obstacle.solid)
_cloud = lru_cache(maxsize=4)(Obstacle.solid)


def solid_of(obstacle: Obstacle, robot: Robot) -> Solid:
    return (_cloud if isinstance(obstacle.shape, Points) else _solid)(obstacle, robot)


class _Rules(NamedTuple):
    """What an obstacle asks of the others, wherever it is."""

    name: str
    clearance: float | None
    allow: Sequence[str]
    touch: Sequence[str]


# Obstacles that have only moved, as from one plan or one leg to the next, keep their pairs.
@lru_cache(maxsize=16)
def _pairs(
    robot: Robot, joints: tuple[int, ...], rules: tuple[_Rules, ...], clearance: float, with_own: bool
) -> tuple[Indices, Array]:
    """With their clearances. ``joints`` has the body of each solid."""
    names = [one.name for one in link_solids(robot).solids] + [one.name for one in rules]
    pairs, clearances = _obstacle_pairs(names, np.array(joints), rules, clearance)
    if with_own:
        own = self_pairs(robot)
        pairs = np.concatenate([pairs, own.solids])
        clearances = np.append(clearances, np.maximum(np.minimum(clearance, own.room), CONTACT))
    pairs.flags.writeable = clearances.flags.writeable = False
    return pairs, clearances


def _obstacle_pairs(
    names: Sequence[str], joints: Indices, obstacles: Sequence[_Rules], clearance: float
) -> tuple[Indices, Array]:
    """Each obstacle with the links and the obstacles before it. What stands comes second in its pair."""
    links, count = len(names) - len(obstacles), len(names)
    own, allowed, touched = np.full(count, -1.0), np.zeros((count, count), bool), np.zeros((count, count), bool)
    for index, obstacle in enumerate(obstacles, links):
        own[index] = -1.0 if obstacle.clearance is None else obstacle.clearance
        for table, listed in ((allowed, obstacle.allow), (touched, obstacle.touch)):
            if listed:
                table[index] = [name in listed for name in names]
    later, earlier = np.nonzero(np.tri(len(obstacles), count, links - 1, bool))
    later += links
    # What stands on the floor stays on it. Only a held object is asked about the link that holds it.
    is_rigid = (joints[earlier] == joints[later]) & ((joints[earlier] < 0) | (earlier >= links))
    is_kept = ~(is_rigid | (allowed | allowed.T)[earlier, later])
    earlier, later = earlier[is_kept], later[is_kept]
    wanted = np.maximum(own[earlier], own[later])
    wanted = np.maximum(np.where(wanted < 0, clearance, wanted), CONTACT)
    stands = (earlier >= links) & (joints[earlier] < 0)
    pairs = np.where(stands, [later, earlier], [earlier, later]).T
    return pairs, np.where((touched | touched.T)[earlier, later], TOUCH, wanted)


def _check_names(robot: Robot, obstacles: Sequence[Obstacle]) -> None:
    if len(obstacles) > MAX_OBSTACLES:
        raise InputError(f"there are {len(obstacles)} obstacles, and the limit is {MAX_OBSTACLES}", "obstacles")
    names = [obstacle.name for obstacle in obstacles]
    shaped = {solid.name for solid in link_solids(robot).solids}
    for index, obstacle in enumerate(obstacles):
        if obstacle.name in names[:index]:
            raise InputError(f"two obstacles are named {obstacle.name!r}", f"obstacles[{index}].name")
        if obstacle.name in shaped:
            raise InputError(f"a link is named {obstacle.name!r} too. Choose another name", f"obstacles[{index}].name")
        for key, listed in (("allow", obstacle.allow), ("touch", obstacle.touch)):
            for place, name in enumerate(listed):
                if name not in robot.frame_names and name not in names:
                    advice = validation.suggest(name, [*robot.frame_names, *names])
                    cause = f"there is no link or obstacle {name!r}. {advice}"
                    raise InputError(cause, f"obstacles[{index}].{key}[{place}]")
        if obstacle.touch and shaped.union(names).isdisjoint(obstacle.touch):
            cause = (
                f"{validation.some(obstacle.touch)} has no <collision> shape. Name the link or obstacle that touches"
            )
            raise InputError(cause, f"obstacles[{index}].touch")


def _check_shapes(
    robot: Robot, obstacles: Sequence[Obstacle], self_collision: bool | None, solids: Sequence[Solid]
) -> None:
    links, unread, _ = link_solids(robot)
    if self_collision and (unread or not links):
        lacking = _unread(robot, list(unread)) if unread else "a robot with no <collision> shapes"
        raise InputError(f"it cannot be checked for {lacking}. Mend the model, or set it to false", "self_collision")
    for index, obstacle in enumerate(obstacles):
        exposed = [name for name in unread if name not in obstacle.allow and robot.frame(name).joint >= 0]
        if exposed:
            raise InputError(f"it cannot be kept clear of {_unread(robot, exposed)}", f"obstacles[{index}]")
    if obstacles and not unread and all(solid.frame.joint < 0 for solid in solids):
        cause = "no moving link has a <collision> shape, so nothing would avoid them. Add shapes to the URDF"
        raise InputError(cause, "obstacles")


def _unread(robot: Robot, links: list[str]) -> str:
    return f"{validation.some(links)}, whose shapes cannot be read ({link_solids(robot).unread[links[0]]})"
