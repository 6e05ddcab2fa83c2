"""The distances that a motion from a given start must keep."""

from dataclasses import dataclass

import numpy as np

from prioc_ros.arrays import Array, Mask
from prioc_ros.errors import InputError
from prioc_ros.problem.scene import CONTACT, SUNK, Scene
from prioc_ros.problem.trajectory import State
from prioc_ros.robot.real_distance import encloses, real_distances

# A pair that starts too near may come this much nearer still: a bound with no room at all cannot be proved.
_GIVE = 1e-4
_NEAR = 0.002
# How deep a pair that may touch can seem to start, since the pieces of a mesh stand out from it.
_SUNK_WITH_MESH = 0.02


@dataclass(frozen=True, eq=False)
class Clearance:
    """A scene, and for each of its pairs the least distance allowed.

    That is the pair's clearance, unless it starts nearer. Then it is the distance at the start, or half of that if the
    pair is still closing or its obstacle moves.
    """

    scene: Scene
    floors: Array
    meshes_decide: Mask
    """As the scene's. For the other pairs, the pieces that cover a mesh have to keep the distance themselves."""


def clearance_from(scene: Scene, start: State) -> Clearance:
    """Raises InputError, with the names of the pair, if the start is in collision."""
    scene = scene.without_points_on_robot(start.position)
    world, floors, touching = scene.world, scene.clearances.copy(), {}
    gaps = world.near(start.position, floors[world.owners] + _NEAR)
    owners, rates = world.owners[gaps.pairs], world.gradients(start.position, gaps) @ np.array(start[1:]).T
    shallow = set[int]()
    for pair in sorted(set(owners.tolist())):
        covered = float(gaps.distances[owners == pair].min())
        distance = _real_distance(scene, pair, start) if scene.meshes_decide[pair] else covered
        has_mesh = any(solid.mesh is not None for solid in scene.solids_of(pair))
        if is_shallow := distance > -(_SUNK_WITH_MESH if has_mesh else SUNK):
            shallow.add(pair)
        if floors[pair] < 0 and is_shallow:
            floors[pair] = min(floors[pair], distance - _GIVE / 5)
        elif distance <= 2 * CONTACT:
            touching[pair] = covered
        elif distance < floors[pair] + _NEAR and (scene.moves[pair] or (rates[owners == pair] < -1e-6).any()):
            floors[pair] = min(floors[pair], distance / 2)
        else:
            floors[pair] = min(floors[pair], max(distance - _GIVE, distance / 2))
    if touching:
        raise InputError(_refusal(scene, sorted(touching, key=touching.__getitem__), shallow), "start")
    return Clearance(scene, floors, scene.meshes_decide)


def _real_distance(scene: Scene, pair: int, start: State) -> float:
    (one, other), kinematics = scene.solids_of(pair), scene.robot.kinematics(start.position)
    if encloses(one, other, kinematics) or encloses(other, one, kinematics):
        return 0.0
    return float(real_distances(one, other, kinematics, np.zeros(1))[0])


def _refusal(scene: Scene, pairs: list[int], shallow: set[int]) -> str:
    """The deepest of the ``pairs`` comes first. The ``shallow`` ones only rest on each other."""
    contacts = list(dict.fromkeys("{!r} touches {!r}".format(*scene.names(pair)) for pair in pairs))
    listing = ", ".join(contacts[:4]) + (f", and {len(contacts) - 4} more" if len(contacts) > 4 else "")
    if scene.is_self_pair(pairs[0]):
        remedy = "list the pair in an SRDF under robot.srdf"
    elif scene.clearances[pairs[0]] < 0:
        remedy = f"move {scene.names(pairs[0])[0]!r} from the `touch` to the `allow`, since it has sunk in"
    elif scene.robot.floats and pairs[0] in shallow:
        ground = scene.names(pairs[0])[1]
        links = dict.fromkeys(repr(link) for link, other in map(scene.names, pairs) if other == ground)
        remedy = f"add {', '.join(links)} to the `touch` of {ground!r}"
    else:
        remedy = "add {!r} to the `allow` of {!r}".format(*scene.names(pairs[0]))
    return f"the robot starts in collision: {listing}. Start elsewhere or, if the contact is meant, {remedy}"
