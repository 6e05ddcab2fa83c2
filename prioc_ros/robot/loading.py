"""Loading a robot."""

import logging
import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from prioc_ros import validation
from prioc_ros.errors import InputError, in_file, under_key
from prioc_ros.files import PathLike
from prioc_ros.robot import urdf
from prioc_ros.robot.attachments import Payload, ToolFrame, attach
from prioc_ros.robot.description import model_path, read_description
from prioc_ros.robot.dynamics import Dynamics
from prioc_ros.robot.locking import lock_joints
from prioc_ros.robot.model import Robot

EARTH_GRAVITY = (0.0, 0.0, -9.81)
ROBOT_OPTIONS = ("locked", "gravity", "frames", "payloads")

_log = logging.getLogger(__name__)


def load_robot(
    model: PathLike,
    *,
    arguments: Mapping[str, object] | None = None,
    folder: PathLike = ".",
    **options: Any,
) -> Robot:
    """A built-in robot by name, or the one in a URDF or xacro file, whose path is relative to ``folder``.

    ``arguments`` go to xacro. The other options are those of `robot_from_urdf`.
    """
    words = validation.named({} if arguments is None else arguments, "arguments", _xacro_word)
    with under_key("model"):
        path = model_path(model if isinstance(model, os.PathLike) else validation.text(model, ""), folder)
        with in_file(path):
            root = read_description(path, words)
            urdf.check_urdf(root)
    return _build(root, **validation.keys(options, ROBOT_OPTIONS))


def robot_from_urdf(description: str, **options: Any) -> Robot:
    """The robot in URDF text.

    Options: ``locked`` maps joints to the positions at which they stay; ``gravity`` is in the root link's frame;
    ``frames`` maps new names to a `ToolFrame` each; ``payloads`` lists each `Payload`.
    """
    root = urdf.parse_xml(description)
    urdf.check_urdf(root)
    return _build(root, **validation.keys(options, ROBOT_OPTIONS))


def _build(
    root: Element,
    locked: Mapping[str, float] | None = None,
    gravity: Sequence[float] = EARTH_GRAVITY,
    frames: Mapping[str, ToolFrame] | None = None,
    payloads: Sequence[Payload] = (),
) -> Robot:
    asked = validation.named({} if locked is None else locked, "locked", validation.number)
    positions, notices = lock_joints(root, asked)
    attach(
        root,
        validation.named({} if frames is None else frames, "frames", partial(validation.record, kind=ToolFrame)),
        validation.listed(payloads, "payloads", partial(validation.record, kind=Payload)),
    )
    pull = validation.vector(gravity, "gravity")
    with under_key("model"):
        robot = Robot(root, pull, positions, notices)
        _refuse_massless(robot)
    for notice in robot.notices:
        _log.warning("%s: %s", robot.name, notice)
    return robot


def _xacro_word(value: object, key: str) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str | int | float | os.PathLike):
        raise InputError(f"expected text or a number, got {validation.describe(value)}", key)
    return str(value)


def _refuse_massless(robot: Robot) -> None:
    """A joint that moves no mass has no equation of motion."""
    # An arbitrary posture: in a special one, a point mass can lie on a joint's axis.
    posture = np.cos(np.arange(robot.size) + 1.0)
    inertias = np.diag(Dynamics(robot).mass_matrix(posture))
    massless = [name for name, inertia in zip(robot.joint_names, inertias, strict=True) if inertia < 1e-14]
    if massless:
        raise InputError(
            f"no mass is moved by joint {', '.join(map(repr, massless))}. "
            "Give its link an <inertial>, or lock the joint under robot.locked"
        )
