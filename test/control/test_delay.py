import numpy as np
import pytest
from support.tracking import BENT, START, advance, coman, millimetres_off, reach, reaching_coman

from prioc_ros.control import Controller, ControlSettings
from prioc_ros.sim import run_loop
from prioc_ros.sim.lossy_link import LossyLink


@pytest.mark.parametrize("delay", [0.008, 0.025])
def test_a_delay_that_no_stamp_shows_is_found_and_borne(delay):
    controller, simulator = reaching_coman({"mass_scale": 1.1})
    run = run_loop(simulator, LossyLink(controller, delay=delay), 2.2)
    assert controller.status.delay == pytest.approx(delay, abs=0.0011)
    assert millimetres_off(coman(), reach(coman(), START, BENT), run, since=2.0).max() < 0.5


def test_noise_pushes_and_a_wrong_mass_are_not_taken_for_delay():
    controller, simulator = reaching_coman({"mass_scale": 1.2})
    simulator.push("r_wrist", (3, 0, 0), 0.4, 0.2)
    simulator.push("gaze", (22, 0, 0), 1.1, 0.2)
    random, delays = np.random.default_rng(0), []

    def control(time, position, velocity):
        delays.append(controller.status.delay)
        return controller.step(time, position, velocity + random.normal(0, 0.003, 11))

    run_loop(simulator, control, 1.5)
    assert max(delays) < 0.0015


def test_the_status_gives_the_rate_the_drops_and_the_delay_from_the_stamps():
    controller = Controller(coman(), settings=ControlSettings(extra_delay=0.002))
    for time in np.arange(60) * 0.002:
        controller.step(time, START, 0 * START, now=time + 0.004)
    status = controller.status
    assert (status.rate, status.dropped_share) == pytest.approx((500, 0.5))
    assert status.delay == pytest.approx(0.004 + 0.002 + 0.0005)


def test_a_clock_that_is_not_the_stamps_says_to_set_use_sim_time():
    controller = Controller(coman())
    for time in np.arange(20) * 0.001:
        controller.step(time, START, 0 * START, now=1.7e9 + time)
    assert "use_sim_time" in controller.status.warning
    assert controller.status.delay < 1e-6


def test_a_robot_at_a_slower_rate_is_tracked():
    controller, simulator = reaching_coman({"period": 0.008}, settings=ControlSettings(period=0.008))
    assert millimetres_off(coman(), reach(coman(), START, BENT), advance(simulator, controller, 1.5)).max() < 1.0
