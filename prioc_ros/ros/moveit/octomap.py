"""The occupied cells of an octomap_msgs/Octomap."""

import struct
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from prioc_ros.arrays import Array, frozen
from prioc_ros.errors import InputError

MAX_CELLS = 5_000_000
_DEPTH = 16
_NODE = struct.Struct("<fB")
_OCCUPIED, _INNER = 2, 3

# Its lowest corner and the length of its edge, in the finest cells.
Cube = tuple[int, int, int, int]
_ROOT: Cube = (-(1 << _DEPTH - 1),) * 3 + (1 << _DEPTH,)


@lru_cache(maxsize=1)
def occupied_cells(data: bytes, is_binary: bool) -> Array:
    """Their centres, in units of the resolution. A coarse leaf gives all the cells in it."""
    try:
        cubes = np.array([*(_of_binary if is_binary else _of_full)(data)]).reshape(-1, 4)
    except (struct.error, IndexError):
        raise InputError("the tree is cut short", "data") from None
    if (count := int((cubes[:, 3].astype(float) ** 3).sum())) > MAX_CELLS:
        raise InputError(f"{count} cells are occupied, and the limit is {MAX_CELLS}. Use a coarser resolution", "data")
    cells = [np.zeros((0, 3))]
    for edge in np.unique(cubes[:, 3]):
        inside = np.indices((edge,) * 3).reshape(3, -1).T
        cells.append((cubes[cubes[:, 3] == edge, None, :3] + inside + 0.5).reshape(-1, 3))
    return frozen(np.concatenate(cells))


def _of_full(data: bytes) -> Iterator[Cube]:
    """Depth first, each node is its log-odds and a bit for each child that it has."""
    waiting, at = [_ROOT], 0
    while waiting:
        cube, (log_odds, children), at = waiting.pop(), _NODE.unpack_from(data, at), at + _NODE.size
        if children:
            waiting += [_child(cube, index) for index in range(7, -1, -1) if children >> index & 1]
        elif log_odds >= 0:
            yield cube


def _of_binary(data: bytes) -> Iterator[Cube]:
    """Depth first, each inner node is two bits for each child."""
    waiting, at = [_ROOT], 0
    while waiting:
        cube, kinds, at = waiting.pop(), data[at] | data[at + 1] << 8, at + 2
        for index in range(7, -1, -1):
            if (kind := kinds >> 2 * index & 3) == _INNER:
                waiting.append(_child(cube, index))
            elif kind == _OCCUPIED:
                yield _child(cube, index)


def _child(cube: Cube, index: int) -> Cube:
    x, y, z, edge = cube
    if not (half := edge // 2):
        raise InputError(f"the tree is deeper than {_DEPTH} levels", "data")
    return x + half * (index & 1), y + half * (index >> 1 & 1), z + half * (index >> 2), half
