"""A robot with the frames of the objects in its cell, and with the mass of those that it holds."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin

from prioc_ros.robot import urdf
from prioc_ros.robot.attachments import Payload, ToolFrame, attach
from prioc_ros.robot.model import Robot
from prioc_ros.robot.rigid_bodies import build_model
from prioc_ros.robot.solids import shifted


class RobotWithObjects(Robot):
    """The ``bare`` robot as if it had been loaded with these ``object_frames`` and ``loads`` too.

    A search makes one for each grasp, so only the tree is brought up to date at once.
    """

    def __init__(
        self, bare: Robot, object_frames: Mapping[str, ToolFrame], loads: Sequence[Payload], initial: Robot | None
    ) -> None:
        vars(self).update({name: value for name, value in vars(bare).items() if name not in ("urdf", "model")})
        self._bare, self._initial, self.object_frames, self.loads = bare, initial, object_frames, tuple(loads)
        self.tree = tree = copy(bare.tree)
        tree.frames = bare.tree.frames | {
            name: shifted(bare.frame(one.parent), one.placement) for name, one in object_frames.items()
        }
        if not loads:
            tree.core = bare.tree.core
            return
        bodies = tree.bodies.copy()
        for load in loads:
            frame = self.frame(load.frame)
            row, tensor = bodies[frame.joint], urdf.inertia_tensor(load.inertia_entries)
            body = pin.Inertia(row[0], row[1:4], row[4:].reshape(3, 3))
            body += pin.SE3(frame.placement).act(pin.Inertia(load.mass, np.array(load.center), tensor))
            row[:] = body.mass, *body.lever, *body.inertia.ravel()
        tree.bodies = bodies

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._bare, self.object_frames, self.loads, self._initial)

    @property
    def bare(self) -> Robot:
        return self._bare

    @property
    def initial(self) -> Robot:
        return self._initial or self

    @cached_property
    def urdf(self) -> str:  # type: ignore[override]
        root = ElementTree.fromstring(self._bare.urdf)
        attach(root, self.object_frames, self.loads)
        return ElementTree.tostring(root, encoding="unicode")

    @cached_property
    def model(self) -> pin.Model:
        return build_model(ElementTree.fromstring(self.urdf), self.gravity)
