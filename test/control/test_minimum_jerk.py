import numpy as np
import pytest
from scipy.signal import lsim
from support.refusal import refusal

from prioc_ros.control.minimum_jerk import MinimumJerkReference


def test_the_reference_is_the_step_response_of_the_published_filter():
    times, duration = np.linspace(0, 4, 81), 2.0
    denominator = np.array([1, 15.9669610709384, 84.9812819469538, 150.765868956161]) / duration ** np.arange(4)
    generator = MinimumJerkReference([1.0, 0.0], [3.0, -1.0], duration)
    found = np.array([generator.at(time) for time in times])
    for order in range(3):
        response = lsim(([denominator[-1], *[0] * order], denominator), np.ones_like(times), times)[1]
        assert found[:, order] == pytest.approx(np.outer(response, [2, -1]) + np.array([order == 0, 0]), abs=1e-6)


def test_it_waits_at_the_start_and_has_come_nine_tenths_of_the_way_after_its_duration():
    generator = MinimumJerkReference([0.0], [1.0], 0.7)
    assert not np.any(generator.at(-1.0))
    assert generator.at(0.7).position == pytest.approx(0.9)


def test_bad_arguments_are_named():
    assert refusal(MinimumJerkReference, [0], [1], 0).startswith("duration: must be above 0")
    assert refusal(MinimumJerkReference, [0, 0], [1], 1).startswith("goal: expected a list of 2 numbers")
