"""An earlier plan, as the place where a search begins."""

from typing import NamedTuple

from prioc_ros.arrays import Array
from prioc_ros.planning.default.seeds import Route, within_limits
from prioc_ros.planning.default.spline_mesh import FIXED, Mesh
from prioc_ros.problem import Problem, State, Trajectory


class WarmStart(NamedTuple):
    """The ``trajectory`` from the time ``since`` on."""

    trajectory: Trajectory
    since: float = 0.0

    def at(self, times: Array) -> Array:
        return self.states(times).position

    def states(self, times: Array) -> State:
        return self.trajectory.sample(self.since + times)

    def along(self, route: Route, mesh: Mesh, problem: Problem) -> Array:
        """The same motion, shifted smoothly so that it passes through the route's postures."""
        points, offsets = mesh.fit(problem.start_state, self.states), route.postures - self.at(route.times)
        if route.times[-1] == mesh.duration:
            # The new motion stops there, whether or not the old one did.
            offsets[-1] = route.postures[-1] - points[-1]
        points[FIXED:] += Route(route.times, offsets).at(mesh.stretched[1:], smooth=True)
        return within_limits(points, problem)
