"""Point clouds, as sensors give them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.files import PathLike

MAX_POINTS = 20_000_000
MAX_RADIUS = 1.0
_HASHED_POINTS = 8


@dataclass(frozen=True, eq=False, init=False)
class Points:
    """A ball of ``radius`` metres round each of the ``points``, which are an array or come from a ``file``.

    The array is (n, 3), or (height, width, 3), in metres. It is copied, without the points that are not finite.
    """

    points: NDArray[np.float32]
    radius: float = 0.005
    file: str | None = None

    def __init__(self, points: Any = None, radius: float = 0.005, file: PathLike | None = None) -> None:
        if file is not None or isinstance(points, str) or hasattr(points, "__fspath__"):
            raise InputError("a cloud cannot be read from a file yet", "file")
        if points is None:
            raise InputError("this key is required", "file")
        radius = validation.number(radius, "radius", least=0.0, most=MAX_RADIUS)
        vars(self).update(points=_finite(_coordinates(points)), radius=radius, file=None)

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


def _coordinates(given: object) -> NDArray[Any]:
    try:
        array = np.asarray(given)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "fiu":
        raise InputError(f"expected an array of numbers, got {validation.describe(given)}", "points")
    if array.shape == (0,):
        return array.reshape(0, 3)
    if array.ndim not in (2, 3) or array.shape[-1] != 3:
        hint = ". Transpose it" if array.ndim == 2 and len(array) == 3 else ""
        raise InputError(f"expected the shape (n, 3) or (height, width, 3), got {array.shape}{hint}", "points")
    if array.size > 3 * MAX_POINTS:
        raise InputError(f"there are {array.size // 3} points, and the limit is {MAX_POINTS}. Thin the cloud", "points")
    return array


@np.errstate(over="ignore", invalid="ignore")
def _finite(coordinates: NDArray[Any]) -> NDArray[np.float32]:
    """Some sensors write the largest float for a ray that hit nothing, so that counts as infinite too."""
    points, largest = np.array(coordinates, dtype=np.float32, order="C").reshape(-1, 3), validation.LARGEST_NUMBER
    if len(points) and not -largest <= points.min() <= points.max() <= largest:
        x, y, z = (np.abs(points) <= largest).T
        points = points.compress(x & y & z, axis=0)
    points.flags.writeable = False
    return points
