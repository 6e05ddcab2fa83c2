"""A robot on its way to another process.

It takes its collision meshes along, so the other machine needs no files. What is worked out for a robot is kept by
object, so all pickles of one robot give one object in a process.
"""

import hashlib
import pickle
import zlib
from collections import deque
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary
from xml.etree import ElementTree

from prioc_ros.errors import InputError
from prioc_ros.robot.model import Robot
from prioc_ros.robot.solids import collision_shape

_packed: WeakKeyDictionary[Robot, tuple[bytes, bytes]] = WeakKeyDictionary()
_by_digest: WeakValueDictionary[bytes, Robot] = WeakValueDictionary()
# A worker holds no problem between two jobs.
_recent: deque[Robot] = deque(maxlen=8)


def reduced(robot: Robot) -> tuple[Any, ...]:
    if robot not in _packed:
        content = _content(robot)
        digest = hashlib.sha256(content).digest()
        _packed[robot] = digest, zlib.compress(content, 1)
        _by_digest.setdefault(digest, robot)
    return _unpacked, _packed[robot]


def _content(robot: Robot) -> bytes:
    for part in ElementTree.fromstring(robot.urdf).iterfind("link/collision"):
        with suppress(InputError):
            collision_shape(robot, part)
    return pickle.dumps((type(robot), dict(vars(robot))), protocol=5)


def _unpacked(digest: bytes, packed: bytes) -> Robot:
    if (robot := _by_digest.get(digest)) is None:
        kind, attributes = pickle.loads(zlib.decompress(packed))
        vars(robot := object.__new__(kind)).update(attributes)
        _packed[robot] = digest, packed
        robot = _by_digest.setdefault(digest, robot)
        _recent.append(robot)
    return robot
