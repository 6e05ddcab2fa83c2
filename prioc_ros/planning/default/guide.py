"""An earlier plan, as the place where a search begins."""

from typing import NamedTuple

from prioc_ros.arrays import Array
from prioc_ros.planning.default.seeds import Route
from prioc_ros.planning.default.spline import Spline
from prioc_ros.problem import Problem, State, Trajectory


class Guide(NamedTuple):
    """The ``trajectory`` from the time ``since`` on."""

    trajectory: Trajectory
    since: float = 0.0

    def at(self, times: Array) -> Array:
        return self.states(times).position

    def states(self, times: Array) -> State:
        return self.trajectory.sample(self.since + times)

    def seed(self, route: Route, spline: Spline) -> Array:
        """The same motion, bent smoothly so that it passes through the route's postures."""
        mesh, unknowns = spline.mesh, spline.fit(self.states)
        offsets = route.postures - self.at(route.times)
        if route.times[-1] == mesh.duration:
            # The new motion stops there, whether or not the old one did.
            offsets[-1] = route.postures[-1] - unknowns[-1]
            if len(offsets) == 2:
                return unknowns + mesh.easing.dot(offsets)
        return unknowns + Route(route.times, offsets).at(mesh.stretched[1:], smooth=True)


def searches_locally(problem: Problem, guide: Guide | None) -> bool:
    return guide is not None if problem.search is None else problem.search == "local"
