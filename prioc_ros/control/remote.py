"""Giving orders to a controller that another process steps: see core/control/hosted.hpp."""

import socket
import struct
from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from prioc_ros.arrays import Array
from prioc_ros.control import packing
from prioc_ros.control.controller import Controller
from prioc_ros.control.paper_law import Levels
from prioc_ros.control.settings import ControlSettings
from prioc_ros.control.stance import Stance
from prioc_ros.errors import PriocError
from prioc_ros.robot import JointLimits, Robot

_Order = IntEnum(
    "_Order", "MODEL GAINS SETTINGS FOLLOW LEVELS STOP HOLD REFERENCE STATUS MEASUREMENT STANCE ODOMETRY", start=0
)
_LENGTH = struct.Struct("Q")


class HostGoneError(PriocError):
    """The other process has hung up."""

    def __str__(self) -> str:
        return "The plugin is gone, so its server ends."


class Line:
    """Messages over a socket, each after its length in bytes."""

    def __init__(self, end: socket.socket) -> None:
        self._socket, self._incoming = end, end.makefile("rb")

    def send(self, message: bytes) -> None:
        try:
            self._socket.sendall(_LENGTH.pack(len(message)) + message)
        except OSError:
            raise HostGoneError from None

    def receive(self) -> bytes:
        return self._read(*_LENGTH.unpack(self._read(_LENGTH.size)))

    def ask(self, order: Array) -> Array:
        self.send(order.tobytes())
        return np.frombuffer(self.receive())

    def _read(self, size: int) -> bytes:
        try:
            if len(data := self._incoming.read(size)) == size:
                return data
        except OSError:
            pass
        raise HostGoneError


class RemoteController(Controller):
    """A `Controller` with the default law, which its host steps. ``ask`` takes an order there, for an answer."""

    def __init__(
        self,
        ask: Callable[[Array], Array],
        robot: Robot,
        limits: JointLimits | None = None,
        settings: ControlSettings | None = None,
        stance: Stance = (),
        *,
        commands_positions: bool = False,
        is_simulated: bool = False,
    ) -> None:
        self._ask, self._flags = ask, (commands_positions, is_simulated)
        super().__init__(robot, None, limits, settings, stance)

    @property
    def fault(self) -> str:
        return self.status.fault

    def measurement(self) -> tuple[float, Array, Array] | None:
        """The time, the positions and the speeds of the last step. None while the host does not step it."""
        answer = self._ask(packing.joined(_Order.MEASUREMENT))
        size = self.robot.size
        return (float(answer[0]), answer[1:-size], answer[-size:]) if len(answer) else None

    def release(self) -> None:
        """Tell the host that all is set up, so that it may begin to step."""
        self._ask(np.empty(0))

    def _start_core(self, packed: Array) -> Any:
        self._ask(packing.joined(packed, self._flags))
        return _RemoteCore(self._ask)

    def _residuals(self, levels: Levels) -> Array:
        return packing.levels(levels)


class _RemoteCore:
    """What `Controller` calls of the core's, as orders."""

    def __init__(self, ask: Callable[[Array], Array]) -> None:
        def order(kind: int) -> Callable[..., Array]:
            def give(*parts: ArrayLike) -> Array:
                return ask(packing.joined(kind, *parts))

            return give

        self._order = order
        self.set_model, self.set_gains, self.set_settings = map(order, (_Order.MODEL, _Order.GAINS, _Order.SETTINGS))
        self.stop, self.hold, self.status = map(order, (_Order.STOP, _Order.HOLD, _Order.STATUS))
        self.set_stance, self.hear = map(order, (_Order.STANCE, _Order.ODOMETRY))

    def follow(self, motion: Array, levels: Array, measures: Levels) -> str:
        refusal = packing.text_of(iter(self._order(_Order.FOLLOW)(motion)))
        if measures and not refusal:
            self.set_levels(levels, measures, motion[0])
        return refusal

    def set_levels(self, levels: Array, _: Levels, start_time: float) -> None:
        self._order(_Order.LEVELS)(start_time, levels)

    def reference(self, time: float) -> Array | None:
        state = self._order(_Order.REFERENCE)(time)
        return state.reshape(3, -1) if len(state) else None
