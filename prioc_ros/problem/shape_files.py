"""What a mesh and a cloud from a file share: where the file is, and its scale."""

import os
from pathlib import Path

import numpy as np

from prioc_ros import validation
from prioc_ros.arrays import Vector
from prioc_ros.errors import InputError
from prioc_ros.files import PathLike
from prioc_ros.robot import find_mesh


def find_file(file: object, folder: PathLike) -> Path:
    """The file at a ``package://`` address, or at a path that is relative to ``folder``."""
    written = validation.path_text(file)
    try:
        return find_mesh(os.path.expanduser(written), Path(folder).absolute() / "problem")  # noqa: PTH111
    except InputError as error:
        raise InputError(f"{written}: {error.cause}") from None


def scale_factors(value: object, key: str) -> Vector:
    """One for each axis, from one factor or three."""
    several = isinstance(value, list | tuple | np.ndarray)
    factors = validation.vector(value, key) if several else (validation.number(value, key),) * 3
    if not all(factors):
        raise InputError("a shape cannot be scaled by 0", key)
    return factors
