"""A MoveIt configuration package: finding its SRDF, and writing its joint limits into the URDF."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from prioc_ros import validation
from prioc_ros.errors import InputError, in_file, under_key
from prioc_ros.files import PathLike, read_text
from prioc_ros.robot import urdf
from prioc_ros.robot.limits import set_soft_limit, soft_range
from prioc_ros.robot.packages import locate
from prioc_ros.robot.xml_reader import read_xml_text
from prioc_ros.yaml_reader import read_yaml

_MAX_BYTES = 1 << 20
_RATES = ("velocity", "acceleration", "deceleration", "jerk", "effort")
_ENDS = {"min_position": "lower", "max_position": "upper"}
_KEYS = (*_ENDS, *(f"max_{rate}" for rate in _RATES), *(f"has_{kind}_limits" for kind in ("position", *_RATES)))
_SCALES = ("default_velocity_scaling_factor", "default_acceleration_scaling_factor")


def config_folder(config: object, folder: PathLike) -> Path:
    """The folder at a ``package://`` address, or at a path that is relative to ``folder``."""
    path = locate(config, folder)
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise InputError(f"{str(path)!r} is no folder. Name the package, whose config/ has joint_limits.yaml")
    return path


def find_srdf(config: Path) -> Path:
    """The plain SRDF, or else the one in xacro that no other includes. Among several, the Setup Assistant's."""
    files = _files(config, "*.srdf")
    if not files:
        texts = {file: read_xml_text(file) for file in _files(config, "*.srdf.xacro")}
        files = [file for file in texts if not any(f"/{file.name}" in texts[other] for other in texts.keys() - {file})]
    if len(files) > 1 and (record := config / ".setup_assistant").is_file():
        chosen = read_text(record, _MAX_BYTES)
        files = [file for file in files if f"/{file.name}" in chosen] or files
    if len(files) != 1:
        found = f"several SRDFs: {validation.some(file.name for file in files)}" if files else "no SRDF"
        raise InputError(f"{str(config)!r} has {found}. Name the right one under robot.srdf")
    return files[0]


def find_joint_limits(config: Path) -> Path | None:
    files = _files(config, "joint_limits.yaml") or _files(config, "*joint_limits.yaml")
    if len(files) > 1:
        names = validation.some(file.name for file in files)
        raise InputError(f"{str(config)!r} has several files of limits: {names}. Call the right one joint_limits.yaml")
    return files[0] if files else None


def apply_joint_limits(root: Element, config: Path) -> list[str]:
    """Replace the URDF's limits by those that the package states. Returns notices for the user."""
    path = find_joint_limits(config)
    if path is None:
        return [f"{config} has no joint_limits.yaml, so only the URDF's limits apply."]
    joints, notices = urdf.moving_joints(root), []
    with in_file(path):
        content = _limits_section(read_yaml(read_text(path, _MAX_BYTES)))
        entries = validation.named(content["joint_limits"] or {}, "joint_limits", _entry)
        unknown = [name for name in entries if name not in urdf.by_name(root, "joint")]
        if unknown and len(unknown) == len(entries):
            cause = f"it names none of the robot's joints, only such as {unknown[0]!r}"
            raise InputError(f"{cause}. {validation.suggest(unknown[0], joints)}")
        for name in filter(joints.__contains__, entries):
            with under_key(f"joint_limits.{name}"):
                _set_rates(joints[name], entries[name])
                notices += _set_range(joints[name], entries[name])
        scales = {key: validation.number(content[key], key) for key in _SCALES if key in content}
    if unknown:
        notices.append(f"{path.name} names joints that the robot lacks: {validation.some(unknown)}.")
    if unread := sorted({key for entry in entries.values() for key in entry}.difference(_KEYS)):
        notices.append(f"these keys of {path.name} are not read: {validation.some(unread)}.")
    if slowing := [f"{key} of {scale:g}" for key, scale in scales.items() if 0 < scale < 1]:
        advice = "To go slower, set limits.velocity_scale or a duration."
        notices.append(f"plans use the limits of {path.name} without its {' and '.join(slowing)}. {advice}")
    return notices


def _files(config: Path, pattern: str) -> list[Path]:
    return sorted(file for inner in ("config", "srdf", ".") for file in (config / inner).glob(pattern))


def _limits_section(content: Any) -> Mapping[str, Any]:
    """A file of ROS parameters has it under the names of a node and of the description."""
    while isinstance(content, Mapping) and "joint_limits" not in content and len(content) == 1:
        (content,) = content.values()
    if not isinstance(content, Mapping) or "joint_limits" not in content:
        raise InputError("this key is required", "joint_limits")
    return content


def _entry(entry: object, key: str) -> Mapping[str, Any]:
    return validation.named({} if entry is None else entry, key, lambda value, _: value)


def _is_on(entry: Mapping[str, Any], kind: str) -> bool:
    """ROS reads YAML 1.1, in which yes and no are flags too."""
    key = f"has_{kind}_limits"
    value = entry.get(key, True)
    return validation.flag({"yes": True, "on": True, "no": False, "off": False}.get(str(value).lower(), value), key)


def _set_rates(joint: Element, entry: Mapping[str, Any]) -> None:
    """A limit that is turned off, or 0, leaves the URDF's. Decelerations are often written as negative."""
    for rate in _RATES:
        key = f"max_{rate}"
        if not _is_on(entry, rate):
            continue
        if f"has_{rate}_limits" in entry and key not in entry and not urdf.scalar(joint, "limit", rate) > 0:
            raise InputError(f"this key is required, since has_{rate}_limits is true", key)
        if value := validation.number(entry.get(key, 0.0), key, least=None if rate == "deceleration" else 0.0):
            limit = joint.find("limit")
            (SubElement(joint, "limit") if limit is None else limit).set(rate, urdf.spelled([abs(value)]))


def _set_range(joint: Element, entry: Mapping[str, Any]) -> list[str]:
    ends = {key: end for key, end in _ENDS.items() if key in entry and _is_on(entry, "position")}
    if ends and joint.get("type") == "continuous":
        return [f"{urdf.label(joint)} is continuous, so it gets no range from MoveIt. Set one under limits.joints."]
    for key, end in ends.items():
        set_soft_limit(joint, end, validation.number(entry[key], key))
    lower, upper = soft_range(joint)
    if ends and lower >= upper:
        raise InputError(f"the joint is left no range: {lower:g} to {upper:g}")
    return []
