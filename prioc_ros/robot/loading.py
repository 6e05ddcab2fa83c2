"""Loading a robot."""

import logging
import os
from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from prioc_ros import validation
from prioc_ros.errors import InputError, under_key
from prioc_ros.files import PathLike, check_path
from prioc_ros.notices import warn_once
from prioc_ros.resources import resource_path
from prioc_ros.robot import urdf
from prioc_ros.robot.attachments import Payload, ToolFrame, attach
from prioc_ros.robot.base import BASE_JOINTS, WHEELED_JOINTS, add_base, base_kind, weigh_chassis
from prioc_ros.robot.description import model_path, parse_description, read_description
from prioc_ros.robot.guessed_masses import USUAL_DENSITY, guess_masses
from prioc_ros.robot.inertias import implausible_inertias, massless_joints
from prioc_ros.robot.limits import drop_empty_soft_ranges, free_unstated_ranges
from prioc_ros.robot.locking import lock_joints, outside_group, resting_position
from prioc_ros.robot.model import MAX_JOINTS, Robot
from prioc_ros.robot.mount import Mount, mount_in_cell
from prioc_ros.robot.moveit_config import apply_joint_limits, config_folder, find_srdf
from prioc_ros.robot.srdf import BUILT_IN_SRDFS, Semantics, read_srdf, srdf_path

EARTH_GRAVITY = (0.0, 0.0, -9.81)
ROBOT_OPTIONS = (
    "locked",
    "gravity",
    "frames",
    "payloads",
    "srdf",
    "density",
    "unpowered",
    "mount",
    "moveit_config",
    "group",
    "base",
)

_DENSEST = 25_000.0
_NO_SHAPE = "It has no shape that can be read, from which to guess a mass"

_log = logging.getLogger(__name__)


def load_robot(
    model: PathLike,
    *,
    arguments: Mapping[str, object] | None = None,
    folder: PathLike = ".",
    **options: Any,
) -> Robot:
    """A built-in robot by name, or the one in a URDF or xacro file, whose path is relative to ``folder``.

    ``arguments`` go to xacro, for the SRDF too. The other options are those of `robot_from_urdf`.
    """
    given = _given(options)
    words = xacro_words(arguments)
    with under_key("folder"):
        check_path(folder)
    with under_key("model"):
        path = model_path(model, folder)
        root = read_description(path, words)
    built_in = isinstance(model, str) and model in BUILT_IN_SRDFS and "moveit_config" not in given
    defaults: dict[str, Any] = {"srdf": resource_path(BUILT_IN_SRDFS[str(model)])} if built_in else {}
    robot = build_robot(root, path.absolute(), folder=folder, arguments=words, **(defaults | given))
    copied = {name: deepcopy(dict(value) if isinstance(value, Mapping) else value) for name, value in given.items()}
    robot.loaded_with = {"model": model, "arguments": words, "folder": Path(folder).absolute(), **copied}
    return _announced(robot)


def robot_from_urdf(description: str, **options: Any) -> Robot:
    """The robot in URDF text.

    Options: ``locked`` maps joints to the positions at which they stay; ``gravity`` is in the root link's frame;
    ``frames`` maps new names to a `ToolFrame` each; ``payloads`` lists each `Payload`; ``srdf`` is the
    file that says which links may touch; ``density``, in kg/m³, gives a mass to each link that has shapes and none;
    ``unpowered`` lists the joints that have no motor. With a `Mount` as ``mount``, the root link is a new one,
    ``cell``, in which the URDF's stands. ``moveit_config`` is the folder of a MoveIt configuration package, which
    gives joint limits and the SRDF; with a ``group`` of the SRDF, the joints outside it are locked.
    A ``base`` that is ``planar``, ``differential`` or ``floating`` adds joints under a new root link, ``world``.
    """
    return _announced(build_robot(parse_description(description), None, **_given(options)), description)


def build_robot(
    root: Element,
    source: Path | None,
    locked: Mapping[str, float] | None = None,
    gravity: Sequence[float] = EARTH_GRAVITY,
    frames: Mapping[str, ToolFrame] | None = None,
    payloads: Sequence[Payload] = (),
    srdf: PathLike | None = None,
    folder: PathLike = ".",
    arguments: Mapping[str, str] | None = None,
    density: float | None = None,
    unpowered: Sequence[str] = (),
    mount: Mount | Mapping[str, Any] | None = None,
    moveit_config: PathLike | None = None,
    group: str | None = None,
    base: str = "fixed",
) -> Robot:
    """The robot of a checked URDF, which is changed to describe it."""
    asked = validation.named({} if locked is None else locked, "locked", validation.number)
    pull = validation.vector(gravity, "gravity")
    passive = validation.listed(unpowered, "unpowered", validation.text)
    notices = free_unstated_ranges(root) + drop_empty_soft_ranges(root)
    with under_key("srdf"):
        srdf = None if srdf is None else srdf_path(srdf, folder)
    if moveit_config is not None:
        with under_key("moveit_config"):
            config = config_folder(moveit_config, folder)
            srdf = srdf or find_srdf(config)
            notices += apply_joint_limits(root, config)
    tools = validation.named({} if frames is None else frames, "frames", partial(validation.record, kind=ToolFrame))
    semantics = Semantics()
    if srdf is not None:
        with under_key("srdf"):
            semantics, srdf_notices = read_srdf(Path(srdf), root, arguments, tools)
        notices += srdf_notices
    if group is not None:
        with under_key("group"):
            outside, group_notices = _group_locks(root, semantics, validation.text(group, ""), asked)
        asked, notices = {**asked, **outside}, notices + group_notices
    mounted = None if base_kind(base, "base") == "fixed" else _put_on_base(root, base, mount, asked, passive)
    positions, lock_notices = lock_joints(root, asked)
    with under_key("model" if group is None else "group"):
        _check_joint_count(root, positions)
    notices += lock_notices + implausible_inertias(root)
    # MoveIt needs no masses, and so its models often have none.
    is_weightless = not any(urdf.scalar(link, "inertial/mass", "value") for link in root.findall("link"))
    if assumes_density := density is None and moveit_config is not None and is_weightless:
        density = USUAL_DENSITY
    if density is not None:
        notices += guess_masses(root, source, validation.number(density, "density", least=1.0, most=_DENSEST))
    if mounted is not None and base != "floating":
        notices += weigh_chassis(root, mounted)
    if mount is not None:
        mounted = mount_in_cell(root, validation.record(mount, "mount", Mount))
    attach(root, tools, validation.listed(payloads, "payloads", partial(validation.record, kind=Payload)))
    robot = Robot(root, pull, positions, notices, source, semantics, passive, mounted, group, base)
    robot.assumes_density = assumes_density
    with under_key("model"):
        if massless := massless_joints(robot.model, robot.mimics):
            raise InputError(
                f"no mass is moved by joint {validation.some(map(repr, massless))}. "
                "Give its link an <inertial> with a positive mass and inertia, or lock the joint under robot.locked. "
                + ("With robot.density, masses are guessed from the links' shapes" if density is None else _NO_SHAPE)
            )
    return robot


def _put_on_base(root: Element, kind: str, mount: object, locked: Collection[str], unpowered: Sequence[str]) -> str:
    if mount is not None:
        start = "start_base" if kind == "floating" else "base_x, base_y and base_yaw under start"
        raise InputError(f"a {kind} base is not mounted. Say where it starts with {start}", "mount")
    if kind == "floating" and (named := [name for name in (*locked, *unpowered) if name in BASE_JOINTS[kind]]):
        raise InputError(f"no part of a floating base can be locked or unpowered: {validation.some(named)}", "base")
    if kind == "differential" and (0 < sum(name in locked for name in WHEELED_JOINTS) < len(WHEELED_JOINTS)):
        cause = "the joints of a differential base move together"
        raise InputError(f"{cause}. Lock all of {', '.join(WHEELED_JOINTS)} to park it, or none", "locked")
    if kind == "differential" and (named := [name for name in unpowered if name in WHEELED_JOINTS]):
        raise InputError(f"no part of a differential base can be unpowered: {validation.some(named)}", "unpowered")
    with under_key("base"):
        return add_base(root, kind)


def _group_locks(
    root: Element, semantics: Semantics, group: str, locked: Mapping[str, float]
) -> tuple[dict[str, float], list[str]]:
    """The positions of the joints outside the group that are not ``locked`` already, and a notice of them."""
    joints = urdf.moving_joints(root)
    names = [name for name in outside_group(root, semantics.joints_of(group)) if name not in locked]
    positions = {name: resting_position(joints[name]) for name in names}
    listing = validation.some(f"{name} at {position + 0.0:g}" for name, position in positions.items())
    notice = f"the joints outside group {group!r} are locked: {listing}. Choose their positions under robot.locked."
    return positions, [notice] if positions else []


def _check_joint_count(root: Element, locked: Mapping[str, float]) -> None:
    count = sum(joint.find("mimic") is None for joint in urdf.moving_joints(root).values())
    if not count:
        hint = f". These are locked: {validation.some(locked)}" if locked else ""
        raise InputError(f"the robot has no joint that can move{hint}")
    if count > MAX_JOINTS:
        cause = f"the robot has {count} moving joints, and the limit is {MAX_JOINTS}"
        raise InputError(f"{cause}. Lock some under robot.locked")


def xacro_words(arguments: Mapping[str, object] | None) -> Mapping[str, str]:
    """Arguments as xacro takes them: all text."""
    return validation.named({} if arguments is None else arguments, "arguments", _xacro_word)


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    given = validation.keys(options, ROBOT_OPTIONS)
    return {name: value for name, value in given.items() if value is not None}


def _announced(robot: Robot, description: str = "") -> Robot:
    for notice in robot.notices:
        warn_once(_log, robot.source or description, f"{robot.name}: {notice}")
    return robot


def _xacro_word(value: object, key: str) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str | int | float | os.PathLike):
        raise InputError(f"expected text or a number, got {validation.describe(value)}", key)
    return str(value)
