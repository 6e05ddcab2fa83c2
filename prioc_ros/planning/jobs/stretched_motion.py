"""The solution of the least time as a motion. A leg need not last whole steps, so it need not be solved for again."""

import numpy as np

from prioc_ros.planning.default.minimum_time import Fastest
from prioc_ros.planning.default.motions import Motion, checked
from prioc_ros.planning.default.penalty_updates import is_kept, keep_priorities
from prioc_ros.planning.default.search_context import Search
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.spline_mesh import Mesh
from prioc_ros.planning.jobs.settings import JobSettings
from prioc_ros.problem import Violation


def stretched_motion(search: Search, fastest: Fastest) -> Motion | None:
    """For a start at rest. None if the check finds a fault that neither more samples nor a little more time mend."""
    mesh, program, iterate = fastest.mesh, fastest.program, fastest.iterate
    priorities, breaches = program.priorities, tuple[Violation, ...]()
    for _ in range(Settings.refinements):
        if breaches or not is_kept(iterate, priorities):
            iterate = keep_priorities(program, iterate.weights)
        if not is_kept(iterate, priorities):
            return None
        for factor in JobSettings.spare_stretches:
            slower = _lasting(mesh, factor * program.stretch() * mesh.duration, search.problem.step)
            motion = checked(
                search.posing(search.problem.lasting(slower.duration), goals=search.goals), slower, iterate
            )
            # Time changes nothing about where a motion goes.
            if (
                breaches := tuple(one for one in motion.violations if one.kind == "clearance")
            ) or not motion.violations:
                break
        if not program.refine(iterate.points, mesh.trajectory(search.problem, iterate.points), breaches):
            outcome = str(motion.violations[0]) if motion.violations else "converged"
            search.trace.note("stretched", priorities.level, motion.norms, f"{slower.duration:.4g} s: {outcome}")
            return None if motion.violations else motion
        iterate = program.iterate(iterate.weights, iterate.converged)
    return None


def _lasting(mesh: Mesh, duration: float, step: float) -> Mesh:
    """With the same shares of the time between its knots, and its points at most a ``step`` apart."""
    breaks = mesh.breaks / mesh.duration * duration
    knots = np.append(0, np.ceil(np.diff(breaks) / step - 1e-9).cumsum()).astype(int)
    return Mesh(np.interp(np.arange(knots[-1] + 1), knots, breaks), tuple(knots.tolist()))
