"""A gripper that a problem file never names is no part of its plans, as a rule because it has a driver of its own."""

import logging
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from prioc_ros import validation
from prioc_ros.notices import warn_once
from prioc_ros.robot import Robot, urdf
from prioc_ros.robot.locking import resting_position
from prioc_ros.robot.mimics import gripper_leaders

_NAMING_KEYS = ("start", "start_velocity", "start_acceleration", "tasks", "limits", "events", "contacts")

_log = logging.getLogger(__name__)


def robot_of_file(load: Callable[[dict[str, Any]], Robot], options: dict[str, Any], keys: Mapping[str, Any]) -> Robot:
    """What ``load`` makes of the ``options``, which gain a lock for each gripper that the file's ``keys`` leave out.

    They name a gripper by one of its joints, or by a frame that it moves.
    """
    if not (robot := load(options)).mimics:
        return robot
    words = {*_words([keys.get(key) for key in _NAMING_KEYS]), *robot.unpowered}
    if isinstance(start := keys.get("start"), str) and start in robot.semantics.states:
        words.update(robot.semantics.state(start, robot.group))
    frames = [robot.frame(name) for name in words if name in robot.tree.frames]
    moving = {robot.joint_names[joint] for frame in frames for joint in robot.tree.joints_moving(frame).nonzero()[0]}
    root = urdf.parse_xml(robot.urdf)
    idle = {leader: followers for leader, followers in gripper_leaders(root).items() if leader not in words | moving}
    if not idle:
        return robot
    positions = {leader: resting_position(urdf.moving_joints(root)[leader]) for leader in idle}
    options["locked"] = {**(options.get("locked") or {}), **positions}
    robot = load(options)
    for leader, followers in idle.items():
        notice = (
            f"{leader!r} is locked at {positions[leader]:g}, with its mimic joints: {validation.some(followers)}. "
            "Choose its position under robot.locked, or name it under start to plan it."
        )
        robot.notices += (notice,)
        warn_once(_log, robot.source or robot.urdf, f"{robot.name}: {notice}")
    return robot


def _words(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        yield from _words([*value, *(item for key, item in value.items() if key != "name")])
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _words(item)
