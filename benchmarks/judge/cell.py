"""A robot among obstacles, and the contacts of a posture or a motion."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
import pinocchio as pin
from scipy.interpolate import PPoly

from benchmarks.judge.body import Body
from benchmarks.judge.curve import instants
from benchmarks.judge.solids import PRIMITIVES, Cloud, Solid, hull_distance, pose

STRIDE = 1e-3
"""The most that any point travels between two looks at a pair that may be near, in metres."""
_TOUCH_STRIDE = 5e-5
_GLANCES = 48
"""At so many instants all pairs are bounded at once, by a ball round one solid and a box round the other."""


class Cell:
    """``obstacles`` are as in a problem file, but ``points`` has an ``array``, and may have the axes ``rpy``."""

    def __init__(self, body: Body, obstacles: Sequence[Mapping] = (), self_collision: bool = True) -> None:
        self.body, links = body, len(body.solids)
        self.solids = solids = [*body.solids, *(_solid(body, obstacle) for obstacle in obstacles)]
        self._motions = {links + index: one["motion"] for index, one in enumerate(obstacles) if "motion" in one}
        allowed, touching = (
            {frozenset((one["name"], name)) for one in obstacles for name in one.get(key, ())}
            for key in ("allow", "touch")
        )
        exempt = body.exempt | allowed
        self._pairs, self._touching = [], []
        for first, second in combinations(range(len(solids)), 2):
            names = frozenset((solids[first].name, solids[second].name))
            is_own = second < links
            if solids[first].joint != solids[second].joint and names not in exempt and (self_collision or not is_own):
                (self._touching if names in touching else self._pairs).append((first, second))
        self._levers = np.array([body.levers(solid) for solid in solids])

    def within(self, posture: np.ndarray, margin: float, time: float = 0.0) -> tuple[str, str] | None:
        """A pair that is nearer than ``margin``, if there is one."""
        bounds = self._bounds(self._pairs, posture[None], np.array([time]))[0]
        for pair in [pair for pair, bound in zip(self._pairs, bounds, strict=True) if bound <= margin]:
            placed = self._placed(pair, posture, time)
            if hull_distance(*placed) <= margin and _are_within(margin, *placed):
                return placed[0].name, placed[2].name
        return None

    def contact(self, curve: PPoly) -> tuple[str, str] | None:
        """A pair whose real shapes meet during the motion, other than those that may ``touch``."""
        for distance, placed in self._looks(self._pairs, curve, STRIDE):
            if distance <= 0 and _are_within(0.0, *placed):
                return placed[0].name, placed[2].name
        return None

    def depth(self, curve: PPoly) -> float:
        """How far the hulls of the pairs that may ``touch`` sink into each other, at most."""
        return max([0.0, *(-distance for distance, _ in self._looks(self._touching, curve, _TOUCH_STRIDE))])

    def _looks(self, pairs: list, curve: PPoly, stride: float) -> Iterator[tuple[float, tuple]]:
        """Hull distances. A pair is measured again when it has travelled its last distance, or a ``stride``."""
        if not pairs:
            return
        times = np.union1d(instants(curve, 4), [key["time"] for keys in self._motions.values() for key in keys])
        times = times[(times >= 0) & (times <= curve.x[-1])]
        turned = _lengths(np.abs(np.diff(curve(times), axis=0)))
        drifts = {
            index: _lengths(np.linalg.norm(np.diff(self._offsets(index, times), axis=0), axis=1))
            for index in self._motions
        }
        first, second = np.array(pairs).T
        # A joint that carries both solids does not change their distance.
        levers = (self._levers[first] + self._levers[second]) * (self._levers[first] * self._levers[second] == 0)
        travels = levers @ turned.T
        for index, drift in drifts.items():
            travels[second == index] += drift
            travels[first == index] += drift
        glances = np.unique(np.linspace(0, len(times) - 1, _GLANCES).astype(int))
        bounds = self._bounds(pairs, curve(times[glances]), times[glances]).T.clip(0)
        is_doubtful = bounds[:, :-1] + bounds[:, 1:] <= np.diff(travels[:, glances], axis=1)
        for index in np.flatnonzero(is_doubtful.any(axis=1)):
            travel, cleared = travels[index], 0.0
            for glance in np.flatnonzero(is_doubtful[index]):
                cleared = max(cleared, travel[glances[glance]] + bounds[index, glance])
                while cleared <= travel[glances[glance + 1]] - bounds[index, glance + 1]:
                    time = np.interp(cleared, travel, times)
                    placed = self._placed(pairs[index], curve(time), time)
                    distance = hull_distance(*placed)
                    yield distance, placed
                    is_last = cleared >= travel[-1]
                    cleared += max(distance, stride)
                    if distance < stride and not is_last:
                        cleared = min(cleared, travel[-1])

    def _bounds(self, pairs: list, postures: np.ndarray, times: np.ndarray) -> np.ndarray:
        """No more than each pair's distance, with one posture a row."""
        model, data, solids = self.body.model, self.body.data, self.solids
        joints = []
        for posture in postures:
            pin.forwardKinematics(model, data, posture)
            joints.append([placement.homogeneous for placement in data.oMi])
        places = np.array(joints)[:, [one.joint for one in solids]] @ [one.placement.homogeneous for one in solids]
        rotations = places[..., :3, :3]
        centers = np.einsum("tsij,sj->tsi", rotations, [one.center for one in solids]) + places[..., :3, 3]
        for index in self._motions:
            centers[:, index] += self._offsets(index, times)
        halves = np.array([(one.high - one.low) / 2 for one in solids])
        first, second = np.array(pairs, int).reshape(-1, 2).T
        local = np.einsum("tpji,tpj->tpi", rotations[:, second], centers[:, first] - centers[:, second])
        outside = (np.abs(local) - halves[second]).clip(0)
        return np.linalg.norm(outside, axis=2) - np.linalg.norm(halves, axis=1)[first]

    def _placed(self, pair: tuple[int, int], posture: np.ndarray, time: float) -> tuple:
        pin.forwardKinematics(self.body.model, self.body.data, posture)
        placed = []
        for index in pair:
            solid = self.solids[index]
            place = self.body.data.oMi[solid.joint] * solid.placement if solid.joint else solid.placement
            if index in self._motions:
                place = pin.SE3(np.eye(3), self._offsets(index, time)) * place
            placed += [solid, place]
        return tuple(placed)

    def _offsets(self, index: int, times: np.ndarray | float) -> np.ndarray:
        keys = self._motions[index]
        axes = np.transpose([key["offset"] for key in keys])
        return np.transpose([np.interp(times, [key["time"] for key in keys], axis) for axis in axes])


def _are_within(margin: float, one: Solid, place: pin.SE3, other: Solid, other_place: pin.SE3) -> bool:
    if isinstance(other, Cloud):
        return other.is_within(margin, other_place, one, place)
    return one.is_within(margin, place, other, other_place)


def _lengths(steps: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros_like(steps[:1]), np.cumsum(steps, axis=0)])


def _solid(body: Body, obstacle: Mapping) -> Solid:
    if keys := obstacle.get("points"):
        return Cloud(obstacle["name"], pose(keys), keys["array"], keys["radius"])
    (kind,) = PRIMITIVES.keys() & obstacle.keys()
    joint, placement = 0, pose(obstacle[kind])
    if "held_by" in obstacle:
        frame = body.frame(obstacle["held_by"])
        joint, placement = frame.parentJoint, frame.placement * placement
    return Solid(obstacle["name"], joint, placement, PRIMITIVES[kind](obstacle[kind]))
