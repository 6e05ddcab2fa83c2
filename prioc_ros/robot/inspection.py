"""Looking at a model that may not load as it is."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import pinocchio as pin

from prioc_ros.errors import InputError
from prioc_ros.files import PathLike
from prioc_ros.robot import urdf
from prioc_ros.robot.description import model_path, read_description
from prioc_ros.robot.inertias import massless_joints
from prioc_ros.robot.limits import free_unstated_ranges
from prioc_ros.robot.loading import build_robot, xacro_words
from prioc_ros.robot.locking import lock_joints, resting_position
from prioc_ros.robot.model import MAX_JOINTS, Robot
from prioc_ros.robot.packages import missing_meshes
from prioc_ros.robot.rigid_bodies import build_model


@dataclass(frozen=True)
class Inspection:
    """``robot`` has the joints of ``must_lock`` locked, each for the reason given there.

    ``missing_meshes`` lists files under a sentence that says where they were looked for.
    """

    robot: Robot
    must_lock: Mapping[str, str]
    missing_meshes: Mapping[str, list[str]]


def inspect_robot(model: PathLike, arguments: Mapping[str, object] | None = None) -> Inspection:
    """As `load_robot`, but it locks the joints that would get the model refused, and logs nothing."""
    path = model_path(model)
    root = read_description(path, xacro_words(arguments))
    joints = urdf.moving_joints(root)
    try:
        reasons = _must_lock(copy.deepcopy(root))
        robot = build_robot(root, Path(path).absolute(), {name: resting_position(joints[name]) for name in reasons})
    except InputError as error:  # its key is that of a problem file, and there is none yet
        raise InputError(error.cause, error.key.removeprefix("model").lstrip("."), str(path)) from None
    return Inspection(robot, reasons, missing_meshes(root, robot.source))


def _must_lock(root: Element) -> dict[str, str]:
    free_unstated_ranges(root)
    lock_joints(root, {})
    if not urdf.moving_joints(root):
        return {}
    model = build_model(root, pin.Model.gravity981)
    reasons = dict.fromkeys(massless_joints(model), "it moves no mass")
    if len(reasons) == model.nq:
        return {}  # locking cannot help, and loading says what can
    data = model.createData()
    pin.computeSubtreeMasses(model, data)
    lightest_first = [name for _, name in sorted(zip(list(data.mass)[1:], list(model.names)[1:], strict=True))]
    free = [name for name in lightest_first if name not in reasons]
    return reasons | dict.fromkeys(
        free[:-MAX_JOINTS], f"only {MAX_JOINTS} joints can be planned, and it moves least mass"
    )
