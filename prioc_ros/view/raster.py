"""Drawing convex solids with a depth buffer, in NumPy and Pillow."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw
from scipy.spatial import ConvexHull

from prioc_ros.arrays import Array, Indices
from prioc_ros.view.camera import Camera
from prioc_ros.view.goals import transformed
from prioc_ros.view.solids import Solid

# Toward the light, in the camera's axes: from the upper left, over the viewer's shoulder.
_LIGHT = np.array([-0.42, -0.66, -0.62])
_OUTLINE = (52, 59, 70, 255)
_OUTLINE_WIDTH = 2
_EDGE_ON = 1e-3


def world_points(solid: Solid, placement: Array) -> Array:
    return transformed(placement, solid.vertices)


def outline_of(points: Array) -> list[float]:
    """The convex outline of projected points, as Pillow takes a polygon."""
    return points[ConvexHull(points[:, :2], qhull_options="QJ").vertices, :2].ravel().tolist()


def draw_solids(image: Image.Image, solids: Sequence[Solid], placements: Sequence[Array], camera: Camera) -> Array:
    """Paint the solids over an RGB ``image``, each shaded and outlined. Returns each pixel's depth."""
    depths = np.full(image.size[::-1], np.inf, dtype=np.float32)
    for solid, placement in zip(solids, placements, strict=True):
        points = camera.project(world_points(solid, placement))
        corner = np.maximum(np.floor(points[:, :2].min(axis=0)).astype(int) - 1, 0)
        opposite = np.minimum(np.ceil(points[:, :2].max(axis=0)).astype(int) + 2, image.size)
        if (opposite <= corner).any():
            continue
        points[:, :2] -= corner
        normals = solid.planes[:, :3] @ (camera.axes @ placement[:3, :3]).T
        facing = normals[:, 2] < -_EDGE_ON
        triangles, normals = points[solid.triangles[facing]], normals[facing]
        faces = _face_numbers(triangles, (int(opposite[0] - corner[0]), int(opposite[1] - corner[1])))
        depth = np.maximum(_depth(faces, triangles[:, 0], normals), np.float32(points[:, 2].min()))
        window = depths[corner[1] : opposite[1], corner[0] : opposite[0]]
        nearer = depth < window
        np.copyto(window, depth, where=nearer)
        layer = Image.fromarray(shades(solid.color, normals).take(faces, axis=0))
        outline = outline_of(points)
        ImageDraw.Draw(layer).line(outline + outline[:2], _OUTLINE, 2 * _OUTLINE_WIDTH)
        image.paste(layer, tuple(corner.tolist()), Image.fromarray(nearer))
    return depths


def _face_numbers(triangles: Array, size: tuple[int, int]) -> Indices:
    """For each pixel, 1 + the number of the triangle there, or 0. The front faces of a convex solid never overlap."""
    canvas = Image.new("I", size)
    draw = ImageDraw.Draw(canvas)
    for number, corners in enumerate(triangles[:, :, :2].reshape(-1, 6).tolist(), 1):
        draw.polygon(corners, number)
    return np.asarray(canvas, dtype=np.intp)


def _depth(faces: Indices, anchors: Array, normals: Array) -> Array:
    """The depth of each pixel's face, from that face's plane; infinite where there is none."""
    table = np.column_stack([-normals[:, :2], (normals * anchors).sum(axis=1)]) / normals[:, 2:]
    by_column, by_row, constant = np.vstack([(0.0, 0.0, np.inf), table]).astype(np.float32).T
    rows, columns = (np.arange(count, dtype=np.float32) for count in faces.shape)
    return by_column.take(faces) * columns + by_row.take(faces) * rows[:, None] + constant.take(faces)


def shades(color: Array, normals: Array) -> Array:
    """An RGBA row for no face, then one for each."""
    lit = (1 + normals @ _LIGHT) / 2
    shaded = color * (0.52 + 0.56 * lit[:, None] ** 1.2) + 0.12 * lit[:, None] ** 12
    table = np.column_stack([np.clip(255 * shaded, 0, 255), np.full(len(lit), 255)])
    return np.vstack([_OUTLINE, table]).astype(np.uint8)
