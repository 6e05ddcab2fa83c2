"""The distance between two solids as they really are, meshes triangle by triangle."""

from typing import Any

import coal
import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.robot.convex import Kind
from prioc_ros.robot.kinematics import Kinematics
from prioc_ros.robot.solids import Solid


def real_distances(one: Solid, other: Solid, kinematics: Kinematics, times: Array) -> Array:
    """The distance between their surfaces in each posture, and 0 where these meet."""
    heres, theres = one.placements(kinematics, times), other.placements(kinematics, times)
    if one.mesh is not None and other.pieces[0].kind == Kind.HALF_SPACE:
        heights = (np.linalg.inv(theres) @ heres)[:, 2]
        return np.maximum((heights[:, :3] @ one.mesh.vertices.T).min(axis=1) + heights[:, 3], 0.0)
    first, second, request = _geometry(one), _geometry(other), coal.DistanceRequest()
    request.gjk_tolerance = 1e-8
    distances = [
        coal.distance(first, _transform(here), second, _transform(there), request, coal.DistanceResult())
        for here, there in zip(heres, theres, strict=True)
    ]
    return np.maximum(np.nan_to_num(distances), 0.0)


def encloses(outer: Solid, inner: Solid, kinematics: Kinematics) -> bool:
    """Whether, in the first posture and at time 0, a closed mesh holds a solid whose surface it does not meet."""
    if outer.mesh is None or inner.pieces[0].kind == Kind.HALF_SPACE:
        return False
    point = np.append(np.zeros(3) if inner.mesh is None else inner.mesh.corners[0, 0], 1.0)
    there, here = (solid.placements(kinematics, np.zeros(1))[0] for solid in (outer, inner))
    return outer.mesh.contains(np.linalg.solve(there, here @ point)[:3])


def _geometry(solid: Solid) -> Any:
    return solid.pieces[0].geometry() if solid.mesh is None else solid.mesh.geometry


def _transform(placement: Array) -> Any:
    return coal.Transform3s(placement[:3, :3], placement[:3, 3])
