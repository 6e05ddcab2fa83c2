"""Why tasks were missed. It asks the default planner only through `what_if`."""

from prioc_ros.planning.explanation.explanation import Explainer

__all__ = ["Explainer"]
