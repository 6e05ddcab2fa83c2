"""Point clouds to and from sensor_msgs/PointCloud2."""

from array import array
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sensor_msgs.msg import PointCloud2, PointField

from prioc_ros import validation
from prioc_ros.errors import InputError

_FLOATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}


def cloud_points(message: PointCloud2) -> NDArray[Any]:
    """A view of the data with the fields x, y and z. sensor_msgs_py's reader would not skip the padding of rows."""
    height, width, point_step = message.height, message.width, message.point_step
    if not (height and width):
        if len(message.data):
            raise InputError(f"it has {len(message.data)} bytes of data, but is {width} wide and {height} high")
        return np.zeros((0, 3))
    # Some publishers leave it unset, or count points in it.
    row_step = max(message.row_step, width * point_step)
    needed = (height - 1) * row_step + width * point_step
    layout = _layout(message)
    if len(message.data) < needed:
        cause = f"{height} rows of {width} points take {needed} bytes, and there are only {len(message.data)}"
        raise InputError(cause, "data")
    return np.ndarray((height, width), layout, message.data, strides=(row_step if height > 1 else 0, point_step))


def cloud_message(points: ArrayLike) -> PointCloud2:
    """From an array with a row for each point."""
    table = np.asarray(points, dtype="<f4")
    table = table.reshape(-1, table.shape[-1] or 3)[:, :3]
    fields = [
        PointField(name=axis, offset=4 * at, datatype=PointField.FLOAT32, count=1) for at, axis in enumerate("xyz")
    ]
    size, data = len(table), array("B", table.tobytes())
    return PointCloud2(height=1, width=size, fields=fields, point_step=12, row_step=12 * size, data=data)


def _layout(message: PointCloud2) -> np.dtype[Any]:
    fields = {field.name.lower(): field for field in message.fields}
    if not {*"xyz"} <= fields.keys():
        raise InputError(f"it needs x, y and z, and has: {validation.some(fields) or 'none'}", "fields")
    formats = []
    for axis in "xyz":
        if (field := fields[axis]).datatype not in _FLOATS:
            raise InputError(f"{axis} has the datatype {field.datatype}, and metres are FLOAT32 or FLOAT64", "fields")
        formats.append(np.dtype("<>"[message.is_bigendian] + _FLOATS[field.datatype]))
        if field.offset + formats[-1].itemsize > message.point_step:
            raise InputError(f"{axis}, at byte {field.offset}, does not fit into {message.point_step}", "point_step")
    return np.dtype({"names": [*"xyz"], "formats": formats, "offsets": [fields[axis].offset for axis in "xyz"]})
