"""Everything that must stay apart: links, obstacles and held objects."""

import logging
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from prioc_ros import validation
from prioc_ros.errors import InputError, under_key
from prioc_ros.notices import warn_once
from prioc_ros.problem.obstacle import Obstacle
from prioc_ros.robot import Robot
from prioc_ros.robot.link_pairs import self_pairs
from prioc_ros.robot.pieces import Pieces
from prioc_ros.robot.solids import Solid, link_solids
from prioc_ros.robot.world import pairs_of_pieces

MAX_OBSTACLES = 256
# Shapes nearer than this touch, whatever clearance was asked for.
CONTACT = 1e-6

_log = logging.getLogger(__name__)


class Scene:
    """``pairs`` of ``solids``, each with its clearance. The first ``link_count`` solids are the robot's.

    ``proximity`` measures the pairs of their convex pieces, and ``owners`` gives the pair of solids for each of those.
    """

    def __init__(self, robot: Robot, solids: Sequence[Solid], link_count: int, pairs: list[tuple[int, int, float]]):
        self.solids, self.link_count = tuple(solids), link_count
        self.pairs = np.array([pair[:2] for pair in pairs], dtype=np.intp)
        self.clearances = np.maximum([pair[2] for pair in pairs], CONTACT)
        self.proximity, self.owners = pairs_of_pieces(Pieces(robot, solids), self.pairs)

    def solids_of(self, pair: int) -> tuple[Solid, Solid]:
        first, second = self.pairs[pair]
        return self.solids[first], self.solids[second]

    def names(self, pair: int) -> tuple[str, str]:
        """What moves, and what it must not hit: an obstacle comes last."""
        one, other = self.solids_of(pair)
        return one.name, other.name

    def is_self_pair(self, pair: int) -> bool:
        return bool(self.pairs[pair].max() < self.link_count)

    def has_mesh(self, pair: int) -> bool:
        return any(solid.mesh is not None for solid in self.solids_of(pair))


@lru_cache(maxsize=16)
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
            solids.append(obstacle.solid(robot))
    _check_shapes(robot, obstacles, self_collision, solids)
    pairs = list(_obstacle_pairs(solids, obstacles, clearance))
    if self_collision is not False:
        own = self_pairs(robot)
        pairs += [(a, b, min(clearance, room)) for (a, b), room in zip(own.solids.tolist(), own.room, strict=True)]
        if unread:
            notice = f"{robot.name}: self-collision is not checked for {_unread(robot, list(unread))}"
            warn_once(_log, robot.source or robot.urdf, notice)
    return Scene(robot, solids, len(links), pairs) if pairs else None


def _obstacle_pairs(
    solids: Sequence[Solid], obstacles: Sequence[Obstacle], clearance: float
) -> Iterator[tuple[int, int, float]]:
    link_count = len(solids) - len(obstacles)
    for second, obstacle in enumerate(obstacles, link_count):
        for first, solid in enumerate(solids[:second]):
            both = [obstacle] if first < link_count else [obstacle, obstacles[first - link_count]]
            if solid.name in obstacle.allow or (len(both) == 2 and obstacle.name in both[1].allow):
                continue
            # What stands on the floor stays on it. Only a held object is asked about the link that holds it.
            if solid.frame.joint == solids[second].frame.joint and (solid.frame.joint < 0 or len(both) == 2):
                continue
            wanted = max((one.clearance for one in both if one.clearance is not None), default=clearance)
            standing = len(both) == 2 and solid.frame.joint < 0
            yield (second, first, wanted) if standing else (first, second, wanted)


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
        for place, name in enumerate(obstacle.allow):
            if name not in robot.frame_names and name not in names:
                advice = validation.suggest(name, [*robot.frame_names, *names])
                key = f"obstacles[{index}].allow[{place}]"
                raise InputError(f"there is no link or obstacle {name!r}. {advice}", key)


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
