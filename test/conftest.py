"""``pytest --nudge SEED`` moves each joint of every problem's start by ±1e-12, to show what hangs on rounding.

Cut meshes are kept in a temporary folder, and never in the user's.
"""

import tempfile

import numpy as np
import pytest

from prioc_ros import Problem
from prioc_ros.arrays import frozen

_exact = Problem._start_state


def pytest_addoption(parser):
    parser.addoption("--nudge", type=int, metavar="SEED", help="Move every problem's start by 1e-12.")


def pytest_configure(config):
    """Not a fixture, since many test files make their problems as they are imported."""
    config.addinivalue_line("markers", "exact_start: it checks the start's own digits, so --nudge leaves it alone")
    patch, cache = pytest.MonkeyPatch(), tempfile.TemporaryDirectory(prefix="prioc-cache-")
    patch.setenv("PRIOC_CACHE", cache.name)
    config.add_cleanup(cache.cleanup)
    config.add_cleanup(patch.undo)
    if (seed := config.getoption("--nudge")) is None:
        return

    def nudged(problem, limits):
        state = _exact(problem, limits)
        # A start that is given whole joins a running motion, and has to do so exactly.
        if len(problem.start_acceleration) == problem.robot.size:
            return state
        moved = state.position + np.random.default_rng(seed).choice([-1e-12, 1e-12], problem.robot.size)
        inside = (limits.lower <= moved) & (moved <= limits.upper)
        return state._replace(position=frozen(np.where(inside, moved, state.position)))

    patch.setattr(Problem, "_start_state", nudged)


@pytest.fixture(autouse=True)
def exact_start(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.node.get_closest_marker("exact_start"):
            patch.setattr(Problem, "_start_state", _exact)
        yield
