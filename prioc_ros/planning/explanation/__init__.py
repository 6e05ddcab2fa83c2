"""Why tasks were missed, or there is no plan. Its trials of a miss ask the planners only through `what_if`."""

from prioc_ros.planning.explanation.explanation import Explainer
from prioc_ros.planning.explanation.no_plan import solved

__all__ = ["Explainer", "solved"]
