"""A robot's place in a cell. The cell becomes the root link, so all that reads the URDF is in the cell's frame."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

from prioc_ros import validation
from prioc_ros.arrays import Vector
from prioc_ros.robot import urdf

_ZERO = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Mount:
    """Where the URDF's root link stands in the cell."""

    position: Vector = _ZERO
    rpy: Vector = _ZERO

    def __post_init__(self) -> None:
        validation.settle(self, "position", validation.vector)
        validation.settle(self, "rpy", validation.vector)


def mount_in_cell(root: Element, mount: Mount) -> str:
    """Put the link ``cell`` under the root link, whose name this returns."""
    (mounted,) = urdf.root_links(root)
    cell = urdf.unused_name(root, "cell")
    urdf.add_fixed_joint(root, f"{cell}_joint", cell, mounted, mount.position, mount.rpy)
    root.append(Element("link", name=cell))
    return mounted
