"""What users add to a URDF: tool frames and loads. Each becomes a link on a fixed joint."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin

from prioc_ros import validation
from prioc_ros.arrays import Array, Vector
from prioc_ros.errors import InputError
from prioc_ros.robot import urdf
from prioc_ros.robot.inertias import impossible_inertia

MAX_ATTACHMENTS = 100
_ZERO = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class ToolFrame:
    """A frame that the URDF lacks, fixed to ``parent``."""

    parent: str
    position: Vector = _ZERO
    rpy: Vector = _ZERO

    def __post_init__(self) -> None:
        validation.settle(self, "parent", validation.text)
        validation.settle(self, "position", validation.vector)
        validation.settle(self, "rpy", validation.vector)

    @property
    def placement(self) -> Array:
        """4 by 4, in the parent."""
        return pin.SE3(pin.rpy.rpyToMatrix(*self.rpy), np.array(self.position)).homogeneous


@dataclass(frozen=True)
class Payload:
    """A load of ``mass`` kg at ``center`` in ``frame``.

    ``inertia`` is about that centre, in the frame's axes: (ixx, iyy, izz), or (ixx, ixy, ixz, iyy, iyz, izz).
    """

    frame: str
    mass: float
    center: Vector = _ZERO
    inertia: Vector = _ZERO

    def __post_init__(self) -> None:
        validation.settle(self, "frame", validation.text)
        validation.settle(self, "mass", validation.number, least=0.0)
        validation.settle(self, "center", validation.vector)
        entries = self.inertia.tolist() if isinstance(self.inertia, np.ndarray) else self.inertia
        full = isinstance(entries, Sequence) and len(entries) > 3
        validation.settle(self, "inertia", validation.vector, 6 if full else 3)
        if fault := impossible_inertia(urdf.inertia_tensor(self.inertia_entries)):
            raise InputError(fault, "inertia")

    @property
    def inertia_entries(self) -> Vector:
        """The six entries, in URDF's order."""
        if len(self.inertia) == 6:
            return self.inertia
        xx, yy, zz = self.inertia
        return (xx, 0.0, 0.0, yy, 0.0, zz)


def attach(root: Element, frames: Mapping[str, ToolFrame], payloads: Sequence[Payload]) -> None:
    for key, count in (("frames", len(frames)), ("payloads", len(payloads))):
        if count > MAX_ATTACHMENTS:
            raise InputError(f"there are {count}, and the limit is {MAX_ATTACHMENTS}", key)
    for name in frames:
        if name in urdf.by_name(root, "link") or name in urdf.by_name(root, "joint"):
            raise InputError("the robot already has a frame of this name", f"frames.{name}")
    try:
        order = list(TopologicalSorter({name: [frame.parent] for name, frame in frames.items()}).static_order())
    except CycleError as error:
        raise InputError(
            "the frame is its own parent, directly or through others", f"frames.{error.args[1][0]}"
        ) from None
    for name in filter(frames.__contains__, order):
        frame = frames[name]
        _add_link(root, name, _link_of(root, frame.parent, f"frames.{name}.parent"), frame.position, frame.rpy)
    for index, payload in enumerate(payloads):
        parent = _link_of(root, payload.frame, f"payloads[{index}].frame")
        link = _add_link(root, urdf.unused_name(root, f"payload_{index}"), parent, payload.center, _ZERO)
        urdf.set_inertial(link, payload.mass, _ZERO, payload.inertia_entries)


def _link_of(root: Element, frame: str, key: str) -> str:
    links, joints = urdf.by_name(root, "link"), urdf.by_name(root, "joint")
    if frame in links:
        return frame
    if frame in joints:
        return urdf.end_link(joints[frame], "child")
    raise InputError(f"the robot has no frame {frame!r}. {validation.suggest(frame, links)}", key)


def _add_link(root: Element, name: str, parent: str, position: Vector, rpy: Vector) -> Element:
    urdf.add_fixed_joint(root, f"{name}_joint", parent, name, position, rpy)
    return SubElement(root, "link", name=name)
