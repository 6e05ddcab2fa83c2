"""Planning for a group of the SRDF: the other joints are locked where they are."""

import math
from collections.abc import Callable

from prioc_ros.errors import InputError
from prioc_ros.robot import urdf
from prioc_ros.robot.limits import position_range
from prioc_ros.robot.locking import outside_group
from prioc_ros.ros.site import Site

# A joint that has moved by less than this keeps its last lock, so that noise does not load the robot anew.
_NOISE = 2e-4


class Groups:
    def __init__(self, site: Site) -> None:
        self._site, self._model = site, urdf.parse_xml(site.description())
        self._last = dict(site.robot.locked)

    def locks(self, group: str, position_of: Callable[[str], float]) -> dict[str, float]:
        """What to add to the site's locks for this ``group``, or else for the site's own.

        ``position_of`` gives NaN for a joint that is not measured. It stays as the site has it at its start.
        """
        robot, joints = self._site.robot, urdf.moving_joints(self._model)
        if not (group := group or robot.group or ""):
            return {}
        members = [name for name in robot.semantics.joints_of(group) if name in robot.joint_names]
        if not members:
            cause = f"the joints of {group!r} are locked in this node"
            raise InputError(
                f"{cause}: by its robot.group or robot.locked, or as a gripper that its file does not name"
            )
        starts = dict(zip(robot.joint_names, self._site.start.tolist(), strict=True)) | dict(robot.locked)
        locks = {}
        for name in outside_group(self._model, members):
            if name in starts and name not in self._site.locked:
                lower, upper = position_range(joints[name])
                position = position_of(name) if math.isfinite(position_of(name)) else starts[name]
                position = min(max(position, lower), upper)
                if not abs(position - self._last.get(name, math.nan)) < _NOISE:
                    self._last[name] = position
                if self._last[name] != robot.locked.get(name):
                    locks[name] = float(self._last[name])
        return locks
