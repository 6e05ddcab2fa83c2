"""Masses for the links that state none, from their shapes. Many makers of industrial arms publish no others."""

from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.arrays import Array
from prioc_ros.errors import InputError
from prioc_ros.robot import urdf
from prioc_ros.robot.convex import solid_hull
from prioc_ros.robot.meshes import Triangles
from prioc_ros.robot.solids import read_shape

USUAL_DENSITY = 1000.0


def guess_masses(root: Element, source: Path | None, density: float) -> list[str]:
    """Give an <inertial> to each link that has shapes and no mass. Returns notices for the user."""
    guessed = {}
    for name, link in urdf.by_name(root, "link").items():
        if urdf.scalar(link, "inertial/mass", "value"):
            continue
        if shapes := _shapes(link, "collision", source) or _shapes(link, "visual", source):
            body = sum((filled(points, density) for points in shapes), pin.Inertia.Zero())
            urdf.set_inertial(link, body.mass, body.lever, body.inertia[np.triu_indices(3)])
            guessed[name] = body.mass
    if not guessed:
        return []
    return [
        f"{sum(guessed.values()):.4g} kg are guessed from the links' shapes, so do not rely on the torques: "
        f"{validation.some(guessed)}."
    ]


def _shapes(link: Element, kind: str, source: Path | None) -> list[Array]:
    """For each shape that can be read, points in the link's frame whose hull holds it."""
    shapes = []
    for part in link.findall(kind):
        with suppress(InputError):
            shape, placement = read_shape(part, source), urdf.origin(part)
            points = shape.vertices if isinstance(shape, Triangles) else shape.outline()
            if np.ptp(points, axis=0).any():
                shapes.append(points @ placement.rotation.T + placement.translation)
    return shapes


def filled(points: Array, density: float) -> pin.Inertia:
    """The hull of the points as a solid body: a tetrahedron from an inner point to each face.

    With its corners p taken from that point, each has the second moment m (Σ p pᵀ + Σ p Σ pᵀ) / 20.
    """
    hull, inner = solid_hull(points), points.mean(axis=0)
    corners = hull.points[hull.simplices] - inner
    masses, sums = density * np.abs(np.linalg.det(corners)) / 6, corners.sum(axis=1)
    mass = float(masses.sum())
    center = masses @ sums / (4 * mass)
    moment = (np.einsum("t,tci,tcj->ij", masses, corners, corners) + (masses * sums.T) @ sums) / 20
    moment -= mass * np.outer(center, center)
    return pin.Inertia(mass, inner + center, np.trace(moment) * np.eye(3) - moment)
