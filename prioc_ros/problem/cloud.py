"""Point clouds, as sensors give them."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike as FilePath
from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector
from prioc_ros.errors import InputError, in_file, under_key
from prioc_ros.files import PathLike
from prioc_ros.notices import warn_once
from prioc_ros.problem.cloud_file import check_count, read_cloud
from prioc_ros.problem.shape_files import find_file, scale_factors

MAX_RADIUS = 1.0
_HASHED_POINTS = 8
# More columns than this are no colours or normals: the array is transposed, or is a depth image.
_MAX_COLUMNS = 16
# Metres. No arm reaches so far, and hardly a sensor's points in millimetres are nearer.
_FAR = 100.0
_ZERO = (0.0, 0.0, 0.0)
_AS_GIVEN = {"position": _ZERO, "rpy": _ZERO, "scale": (1.0, 1.0, 1.0)}
POINTS_KEYS = ("file", "points", "radius", *_AS_GIVEN)

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, init=False)
class Points:
    """A ball of ``radius`` metres round each of the ``points``, which are an array or come from a ``file``.

    The array is (n, 3) or (height, width, 3), with any further columns, or has the fields x, y and z. The file is PLY,
    PCD or ``.npy``. As a mesh is, they are multiplied by ``scale``, turned by ``rpy`` and moved to ``position``.
    The attribute ``points`` is a copy of the result, without the points that are not finite.
    """

    points: NDArray[np.float32]
    radius: float = 0.005
    file: str | None = field(default=None, init=False)
    placed_by: Mapping[str, Vector] = field(init=False)
    """Those of ``position``, ``rpy`` and ``scale`` that changed the points."""

    def __init__(
        self,
        points: Any = None,
        radius: float = 0.005,
        file: PathLike | None = None,
        *,
        position: Vector = _ZERO,
        rpy: Vector = _ZERO,
        scale: float | Vector = 1.0,
    ) -> None:
        if file is None and isinstance(points, str | FilePath):
            points, file = None, points
        if (points is None) == (file is None):
            raise InputError("give exactly one of: file, points")
        radius = validation.number(radius, "radius", least=0.0, most=MAX_RADIUS)
        pose = validation.vector(position, "position"), validation.vector(rpy, "rpy"), scale_factors(scale, "scale")
        placed_by = {key: value for key, value in zip(_AS_GIVEN, pose, strict=True) if value != _AS_GIVEN[key]}
        with under_key("points" if file is None else "file"):
            path = None if file is None else find_file(file, ".")
            coordinates = _coordinates(points) if path is None else _in_file(path)
        points = _finite(_placed(coordinates, *pose) if placed_by else coordinates)
        vars(self).update(points=points, radius=radius, file=path and str(path))
        vars(self)["placed_by"] = validation.FrozenMapping(placed_by)
        if path and (doubt := _doubt(points)):
            warn_once(_log, path, f"{path.name}: {doubt}")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An array comes out of a pickle or a copy writeable."""
        vars(self).update(state)
        self.points.flags.writeable = False

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Points):
            return NotImplemented
        return self.radius == other.radius and (
            self.points is other.points or np.array_equal(self.points, other.points)
        )

    def __hash__(self) -> int:
        """Of a few points only, since a cloud is a key of caches."""
        some = self.points[:: len(self.points) // _HASHED_POINTS + 1]
        return hash((len(self.points), self.radius, *some.ravel().tolist()))

    def __repr__(self) -> str:
        return f"Points(<{len(self.points)} points>, radius={self.radius!r}, file={self.file!r})"

    def placement(self) -> tuple[Array, Array]:
        return np.zeros(3), np.eye(3)


def _in_file(path: Path) -> NDArray[Any]:
    with in_file(path):
        return _coordinates(read_cloud(path))


def _coordinates(given: object) -> NDArray[Any]:
    try:
        array = np.asarray(given)
    except (TypeError, ValueError):
        array = np.array(None)
    if names := array.dtype.names:
        by_axis = {name.lower(): name for name in names if array.dtype[name].kind in "fiu"}
        if not {*"xyz"} <= by_axis.keys():
            raise InputError(f"it needs the fields x, y and z, and has: {validation.some(by_axis) or 'none'}")
        check_count(array.size)
        return np.stack([array[by_axis[axis]].ravel() for axis in "xyz"], axis=1)
    if array.dtype.kind not in "fiu":
        found = f"one of {array.dtype}" if isinstance(given, np.ndarray) else validation.describe(given)
        raise InputError(f"expected an array of numbers, got {found}")
    if array.shape == (0,):
        return array.reshape(0, 3)
    is_transposed = array.ndim > 1 and len(array) == 3 != array.shape[-1]
    if array.ndim not in (2, 3) or not 3 <= array.shape[-1] <= _MAX_COLUMNS or is_transposed:
        hint = ". Transpose it" if is_transposed else ""
        raise InputError(f"expected the shape (n, 3) or (height, width, 3), got {array.shape}{hint}")
    check_count(array.size // array.shape[-1])
    mask = getattr(given, "mask", None) if isinstance(given, np.ndarray) else None
    return (array if mask is None else np.where(mask, np.nan, array))[..., :3]


@np.errstate(over="ignore", invalid="ignore")
def _placed(coordinates: NDArray[Any], position: Vector, rpy: Vector, scale: Vector) -> Array:
    """In double precision, since a survey's coordinates are large until they are moved."""
    return coordinates.reshape(-1, 3).astype(float) @ (pin.rpy.rpyToMatrix(*rpy) * scale).T + position


def _doubt(points: NDArray[np.float32]) -> str:
    """Why a file may be no obstacle at all, though it was meant as one."""
    if not len(points):
        return "the cloud has no finite points"
    some = np.abs(points[:: len(points) // 1000 + 1]).max(axis=1)
    if (some > _FAR).sum() > (some > 0).sum() / 2:
        return f"most points are over {_FAR:g} m away. If they are in millimetres, give scale: 0.001"
    return ""


@np.errstate(over="ignore", invalid="ignore")
def _finite(coordinates: NDArray[Any]) -> NDArray[np.float32]:
    """Some sensors write the largest float for a ray that hit nothing, so that counts as infinite too."""
    points, largest = np.array(coordinates, dtype=np.float32, order="C").reshape(-1, 3), validation.LARGEST_NUMBER
    if len(points) and not -largest <= points.min() <= points.max() <= largest:
        x, y, z = (np.abs(points) <= largest).T
        points = points.compress(x & y & z, axis=0)
    points.flags.writeable = False
    return points
