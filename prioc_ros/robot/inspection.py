"""Looking at a model that may not load as it is."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import pinocchio as pin

from prioc_ros.errors import InputError
from prioc_ros.files import PathLike
from prioc_ros.robot import urdf
from prioc_ros.robot.description import model_path, read_description
from prioc_ros.robot.guessed_masses import USUAL_DENSITY, guess_masses
from prioc_ros.robot.inertias import massless_joints
from prioc_ros.robot.limits import free_unstated_ranges
from prioc_ros.robot.loading import build_robot, xacro_words
from prioc_ros.robot.locking import lock_joints, resting_position
from prioc_ros.robot.mimics import Mimic, read_mimics
from prioc_ros.robot.model import MAX_JOINTS, Robot
from prioc_ros.robot.packages import missing_meshes
from prioc_ros.robot.rigid_bodies import build_model


@dataclass(frozen=True)
class Inspection:
    """``robot`` has the joints of ``must_lock`` locked, each for the reason given there.

    ``missing_meshes`` lists files under a sentence that says where they were looked for. If most of the model has no
    mass, the robot was loaded with a ``density``.
    """

    robot: Robot
    must_lock: Mapping[str, str]
    missing_meshes: Mapping[str, list[str]]
    density: float | None = None


def inspect_robot(
    model: PathLike,
    arguments: Mapping[str, object] | None = None,
    unpowered: Sequence[str] = (),
    moveit_config: PathLike | None = None,
    group: str | None = None,
) -> Inspection:
    """As `load_robot`, but with the locks and the density that the model needs to be planned. It logs nothing."""
    path = model_path(model)
    words = xacro_words(arguments)
    root, source = read_description(path, words), path.absolute()
    joints = urdf.moving_joints(root)
    try:
        reasons, density = _needs(copy.deepcopy(root), source)
        locked = {name: resting_position(joints[name]) for name in reasons}
        options: dict[str, Any] = {"unpowered": unpowered, "moveit_config": moveit_config, "group": group}
        robot = build_robot(root, source, locked, arguments=words, density=density, **options)
    except InputError as error:  # its key is that of a problem file, and there is none yet
        if error.key in ("moveit_config", "srdf", "group"):
            raise
        raise InputError(error.cause, error.key.removeprefix("model").lstrip("."), str(path)) from None
    return Inspection(robot, reasons, missing_meshes(root, source), density)


def _needs(root: Element, source: Path) -> tuple[dict[str, str], float | None]:
    """Each joint to lock with its reason, and the density."""
    free_unstated_ranges(root)
    lock_joints(root, {})
    if not urdf.moving_joints(root):
        return {}, None
    model, density = build_model(root, pin.Model.gravity981), None
    if 2 * sum(not body.mass for body in list(model.inertias)[1:]) > model.nq and guess_masses(
        root, source, USUAL_DENSITY
    ):
        model, density = build_model(root, pin.Model.gravity981), USUAL_DENSITY
    return _must_lock(model, read_mimics(urdf.moving_joints(root))), density


def _must_lock(model: pin.Model, mimics: Mapping[str, Mimic]) -> dict[str, str]:
    reasons = dict.fromkeys(massless_joints(model, mimics), "it moves no mass")
    if len(reasons) == model.nq - len(mimics):
        return {}  # locking cannot help, and loading says what can
    data = model.createData()
    pin.computeSubtreeMasses(model, data)
    lightest_first = [name for _, name in sorted(zip(list(data.mass)[1:], list(model.names)[1:], strict=True))]
    free = [name for name in lightest_first if name not in reasons and name not in mimics]
    return reasons | dict.fromkeys(
        free[:-MAX_JOINTS], f"only {MAX_JOINTS} joints can be planned, and it moves least mass"
    )
