"""Drawing a cloud into a picture that has a depth buffer."""

import math

import numpy as np
from PIL import Image
from scipy.ndimage import uniform_filter

from prioc_ros.arrays import Array
from prioc_ros.view.balls import Balls, first_in_each_cell
from prioc_ros.view.camera import Camera
from prioc_ros.view.raster import shades

# In pixels. A smaller ball might cover none, and a larger one costs much and fills the picture anyway.
_LEAST_RADIUS, _GREATEST_RADIUS = 1.5, 1000.0
# A step in depth of so many radii is an edge, and not a slope.
_EDGE_STEP = 6.0
_SMOOTHING = 7


class CloudPicture:
    """The camera is orthographic, so a motion only shifts the picture of the balls, and hides the same ones."""

    def __init__(self, balls: Balls, color: Array, camera: Camera) -> None:
        self._color, self._camera = color, camera
        self._radius = min(max(balls.radius * camera.scale, _LEAST_RADIUS), _GREATEST_RADIUS)
        centers = camera.project(balls.centers)
        centers = centers[np.argsort(centers[:, 2])]
        self._centers = centers[first_in_each_cell(centers[:, :2], self._radius / 2)]
        self._last: tuple[Array, Image.Image, Array] | None = None

    def draw(self, image: Image.Image, depths: Array, offset: Array) -> None:
        """Paint it, moved by ``offset`` metres, where it is nearer than ``depths``, and bring those up to date."""
        if self._last is None or not np.array_equal(self._last[0], offset):
            # By whole pixels, or the surface would glitter.
            shift = (self._camera.scale * self._camera.axes @ offset).round()
            depth = _depth(self._centers + shift, self._radius, image.size)
            self._last = offset, self._shaded(depth), depth
        _, layer, depth = self._last
        image.paste(layer, mask=Image.fromarray(depth < depths))
        np.minimum(depths, depth, out=depths)

    def _shaded(self, depth: Array) -> Image.Image:
        """By the slope of the depth, smoothed so that close balls look like the surface that they sample."""
        covered, slopes = np.isfinite(depth), []
        for axis in (1, 0):
            with np.errstate(invalid="ignore"):
                step = np.diff(depth, axis=axis, append=np.float32(np.inf))
            joined = np.abs(step) < _EDGE_STEP * self._radius
            slopes.append(uniform_filter(np.where(joined, step, np.float32(0)), _SMOOTHING)[covered])
        normals = np.column_stack([*slopes, -np.ones_like(slopes[0])])
        colors = np.zeros((*depth.shape, 3), np.uint8)
        colors[covered] = shades(self._color, normals / np.linalg.norm(normals, axis=1, keepdims=True))[1:, :3]
        return Image.fromarray(colors)


def _depth(centers: Array, radius: float, size: tuple[int, int]) -> Array:
    """Of the nearest ball at each pixel; infinite where there is none."""
    reach = math.floor(radius)
    centers = centers[((centers[:, :2] >= -reach) & (centers[:, :2] < np.add(size, reach))).all(axis=1)]
    width, height = np.add(size, 4 * reach)
    rows, columns = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    squares = radius**2 - rows**2 - columns**2
    disc, bulge = (rows * width + columns)[squares >= 0], np.sqrt(squares[squares >= 0], dtype=np.float32)
    pixels = (np.floor(centers[:, :2]).astype(np.intp) + 2 * reach) @ [1, width]
    depth = np.full(height * width, np.inf, np.float32)
    np.minimum.at(depth, np.add.outer(pixels, disc).ravel(), (centers[:, 2:].astype(np.float32) - bulge).ravel())
    return depth.reshape(height, width)[2 * reach : -2 * reach, 2 * reach : -2 * reach]
