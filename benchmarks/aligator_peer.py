"""Aligator's ProxDDP on a problem of the suite that has no obstacles.

Its Python bindings come from conda-forge, built on an older Pinocchio than the planner needs. So it runs in a process
of its own, under the Python that ALIGATOR_PYTHON names, and reports the processor time of its solves.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pinocchio as pin

from benchmarks.cases import Case
from benchmarks.verdict import Motion, Verdict, goals_of, judge
from benchmarks.worker import Worker
from prioc_ros.robot import Dynamics

WORKER = Worker("ALIGATOR_PYTHON", Path(__file__).with_name("aligator_worker.py"))


class Aligator:
    """The levels that can be reached are constraints, as the limits are. The keys of ``settings``:

    - ``first``, ``last``: the logarithms of the weights of the first and the last of the other levels.
    - ``scale``, ``mu``, ``regularization``: those of the effort's weight, ``mu_init`` and the least regularization.
    - ``damping``: the logarithm of the weight of a cost on speed, without which its steps are far too long.
    - ``dynamics``: that of ``dyn_al_scale``.
    - ``filter``, ``nonlinear``: if positive, the filter accepts the steps, and the rollout is nonlinear.
    """

    name = "Aligator"

    def __init__(self, case: Case, settings: dict[str, float]) -> None:
        self.case, self._seconds, self._answer = case, 0.0, {}
        problem, limits, model = case.problem, case.problem.joint_limits, case.problem.robot.model
        reached = next((level for level, bound in enumerate(case.bounds) if bound > 1e-3), len(case.bounds))
        exponents = np.linspace(settings["last"], settings.get("first", 0), len(case.bounds) - reached)[::-1]
        weights = [None] * reached + list(10**exponents)
        names = {task.frame for task in problem.tasks}
        frames = {name: model.frames[model.getFrameId(name, pin.FrameType(pin.BODY | pin.OP_FRAME))] for name in names}
        data = model.createData()
        axes = [
            pin.computeJointJacobian(model, data, np.zeros(model.nq), j + 1)[3:, j].round(12) for j in range(model.nv)
        ]
        self._order = {
            "settings": settings,
            "step": problem.times[1],
            "joints": [
                (model.parents[j], model.jointPlacements[j].homogeneous, axis, model.inertias[j].toDynamicParameters())
                for j, axis in enumerate(axes, 1)
            ],
            "frames": {name: (frame.parentJoint, frame.placement.homogeneous) for name, frame in frames.items()},
            "limits": [limits.lower, limits.upper, limits.velocity, limits.effort],
            "goals": [(*goal[:-1], weights[goal.level]) for goal in goals_of(problem)],
        }

    def clock(self) -> float:
        return self._seconds

    def solve(self, iterations: int, guess: Motion | None = None, stop: Callable[[Motion], bool] | None = None) -> None:
        """Iterate from rest or from ``guess``, at most until ``stop`` says so."""
        if guess is None:
            problem = self.case.problem
            start, steps = problem.start_state, problem.step_count
            states, efforts = (
                [np.concatenate(start[:2])] * (steps + 1),
                [Dynamics(problem.robot).effort(*start)] * steps,
            )
        else:
            states, efforts = np.hstack([guess.positions, guess.velocities]), guess.efforts
        order = {"iterations": iterations, "states": states, "efforts": efforts, "watch": stop is not None}
        self._answer = WORKER.ask(self._order | order)
        while "seconds" not in self._answer:
            self._answer = WORKER.ask(stop(self.motion()))
        self._seconds += self._answer["seconds"]

    def judge(self, motion: Motion) -> Verdict:
        return judge(self.case, motion)

    def motion(self) -> Motion:
        answer = self._answer
        return Motion.of_steps(answer["states"], answer["efforts"], self._order["step"], answer["defect"])
