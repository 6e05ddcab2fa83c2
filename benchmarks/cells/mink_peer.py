"""mink's differential inverse kinematics, begun again at a random posture until it ends on the pose and clear."""

from collections.abc import Mapping

import mink
import mujoco
import numpy as np

import prioc_ros
from benchmarks.collision_judge import plain_urdf
from benchmarks.judge.ruling import ANGLE_TOLERANCE, TOLERANCE

SETTINGS = {"iterations": 20, "damping": 0.03, "orientation": 0.2, "limit_gain": 1.0, "progress": 0.9}
"""A start is given up after ``iterations``, or when a step leaves more than ``progress`` of the error."""
_RESTARTS = 1000


class Mink:
    def __init__(self, robot: prioc_ros.Robot, frame: str, table: Mapping, settings: Mapping = SETTINGS) -> None:
        spec = mujoco.MjSpec.from_string(plain_urdf(robot))
        box = {"pos": table["box"]["center"], "size": np.array(table["box"]["size"]) / 2}
        spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_BOX, **box)
        for first, second in robot.touching_links:
            spec.add_exclude(bodyname1=first, bodyname2=second)
        self._model, self._settings = spec.compile(), settings
        self._state, self._random = mink.Configuration(self._model), np.random.default_rng(1)
        self._task = mink.FrameTask(frame, "body", 1.0, settings["orientation"], lm_damping=settings["damping"])
        self._limits = [mink.ConfigurationLimit(self._model, settings["limit_gain"])]

    def solve(self, task: Mapping, start: np.ndarray) -> np.ndarray:
        """The start, if no restart gives an answer."""
        rotation = mink.SO3.from_rpy_radians(*task["rpy"])
        self._task.set_target(mink.SE3.from_rotation_and_translation(rotation, np.array(task["position"])))
        guess = start
        for _ in range(_RESTARTS):
            if self._descends(guess):
                mujoco.mj_collision(self._model, self._state.data)
                if not self._state.data.ncon:
                    return self._state.q
            guess = self._random.uniform(*self._model.jnt_range.T)
        return start

    def _descends(self, guess: np.ndarray) -> bool:
        state, task, last = self._state, self._task, np.inf
        state.update(guess)
        for _ in range(self._settings["iterations"]):
            state.integrate_inplace(mink.solve_ik(state, [task], 1.0, "daqp", 1e-9, limits=self._limits), 1.0)
            length, angle = np.linalg.norm(task.compute_error(state).reshape(2, 3), axis=1)
            if length <= TOLERANCE and angle <= ANGLE_TOLERANCE:
                return True
            if (size := np.hypot(length, self._settings["orientation"] * angle)) > self._settings["progress"] * last:
                return False
            last = size
        return False
