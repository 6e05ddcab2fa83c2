"""A scene as RViz's markers."""

from functools import lru_cache
from typing import Any

import numpy as np
import pinocchio as pin
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from prioc_ros.arrays import Array
from prioc_ros.problem import Points
from prioc_ros.ros.markers.scene import Label, Line, Scene, Solid, placed, quaternion_of
from prioc_ros.view.balls import thinned

# Each is a Python object, and all are sent again with each plan.
_MOST_BALLS = 20_000
_TYPES = {"sphere": Marker.SPHERE, "box": Marker.CUBE, "cylinder": Marker.CYLINDER, "mesh": Marker.MESH_RESOURCE}


def marker_array(scene: Scene, frame: str, origin: Array | None = None, *, clear: bool = True) -> MarkerArray:
    """With ``clear``, it first removes all that its topic showed. The stamps are 0, which means the latest.

    ``origin`` places the scene in ``frame``.
    """
    markers = [Marker(action=Marker.DELETEALL)] if clear else []
    for number, item in enumerate(scene.items, start=1):
        marker = _solid(item) if isinstance(item, Solid) else _line(item) if isinstance(item, Line) else _label(item)
        marker.ns, marker.id, marker.frame_locked = item.group, number, True
        marker.color = ColorRGBA(**dict(zip("rgba", map(float, item.color), strict=True)))
        if origin is not None and not marker.header.frame_id:
            marker.pose = pose_message(origin @ placement_of(marker.pose))
        markers.append(marker)
    for marker in markers:
        marker.header.frame_id = marker.header.frame_id or frame
    return MarkerArray(markers=markers)


def pose_message(placement: Array) -> Pose:
    orientation = Quaternion(**dict(zip("xyzw", quaternion_of(placement), strict=True)))
    return Pose(position=_triple(Point, placement[:3, 3]), orientation=orientation)


def placement_of(pose: Pose) -> Array:
    turn = pin.Quaternion(*(getattr(pose.orientation, part) for part in "wxyz")).normalized()
    return placed([pose.position.x, pose.position.y, pose.position.z], turn.matrix())


def _solid(solid: Solid) -> Marker:
    if solid.cloud is not None:
        points, radius = _balls(solid.cloud)
        scale = _triple(Vector3, np.full(3, 2 * radius))
        return Marker(type=Marker.SPHERE_LIST, pose=pose_message(solid.placement), scale=scale, points=points)
    pose, scale = pose_message(solid.placement), _triple(Vector3, solid.size)
    header = Header(frame_id=solid.link)
    return Marker(header=header, type=_TYPES[solid.kind], pose=pose, scale=scale, mesh_resource=solid.mesh)


@lru_cache(maxsize=8)
def _balls(cloud: Points) -> tuple[list[Point], float]:
    balls = thinned(cloud, _MOST_BALLS)
    return [_triple(Point, center) for center in balls.centers], balls.radius


def _line(line: Line) -> Marker:
    kind, widths = (Marker.ARROW, [1, 2.5, 4]) if line.arrow else (Marker.LINE_STRIP, [1, 0, 0])
    points = [_triple(Point, point) for point in line.points]
    return Marker(type=kind, points=points, scale=_triple(Vector3, line.width * np.array(widths)))


def _label(label: Label) -> Marker:
    # x is the width of a space, which is otherwise over a metre.
    pose, scale = pose_message(placed(label.position)), _triple(Vector3, label.height * np.array([0.5, 0, 1]))
    return Marker(type=Marker.TEXT_VIEW_FACING, pose=pose, scale=scale, text=label.text)


def _triple(kind: Any, values: Array) -> Any:
    x, y, z = map(float, values)
    return kind(x=x, y=y, z=z)
