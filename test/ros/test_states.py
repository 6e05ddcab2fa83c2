"""Joint states as real robots send them, and what the controller does when they fail."""

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from support.ros_plant import ELBOW, PlantRig, bend, gravity, state_message
from support.ros_rig import NAMES, START

from prioc_ros.ros.joint_states import JointStates


def reversed_with_a_gripper(time, position, velocity):
    return [state_message(time, ["finger", *NAMES[::-1]], [9.0, *position[::-1]], [9.0, *velocity[::-1]])]


def in_parts(time, position, velocity):
    parts = [state_message(time, NAMES[part], position[part], velocity[part]) for part in np.s_[7:, :3, 3:7]]
    return [state_message(time, ["finger"], [0.0]), *parts]


def without_velocities(time, position, velocity):
    return [state_message(time, NAMES, position)]


def with_nan_velocities(time, position, velocity):
    return [state_message(time, NAMES, position, np.nan * velocity)]


@pytest.mark.parametrize("report", [reversed_with_a_gripper, in_parts, without_velocities, with_nan_velocities])
def test_states_are_matched_by_name_and_completed(plant, report):
    plant.report = report
    assert plant.send(bend(START, 0.3, 0.4)).outcome == "running"
    assert plant.outcome().outcome == "succeeded"
    plant.run(0.2)
    assert plant.position - START == pytest.approx(0.3 * np.eye(len(NAMES))[ELBOW], abs=2e-3)


def test_no_torque_is_computed_from_a_nan_position(plant):
    plant.report = lambda time, position, velocity: [state_message(time, NAMES, [np.nan, *position[1:]], velocity)]
    plant.run(0.3)
    assert plant.commands[-1].data == pytest.approx(gravity(START), abs=1e-6)
    entry, _ = plant.diagnostic("No usable position for WaistLat", plant.spin)
    assert entry.level == DiagnosticStatus.ERROR


def test_a_part_that_stops_coming_ends_the_motion_and_is_named(plant):
    plant.send(bend(START, 0.5, 2.0))
    plant.report = lambda time, position, velocity: 2 * [state_message(time, NAMES[:-1], position[:-1], velocity[:-1])]
    assert plant.outcome().outcome == "aborted"
    assert "RElbj" in plant.diagnostic("No usable position", plant.spin)[0].message


def test_when_states_stop_the_motion_is_given_up_and_the_weight_is_borne(plant):
    plant.send(bend(START, 0.8, 1.5))
    plant.run(0.5)

    def coast():
        plant.publish(states=False)
        plant.pass_wall_time(plant.period)
        plant.advance(np.array(plant.commands[-1].data))

    silent_until = plant.time + 0.7
    plant.wait(lambda: plant.time > silent_until, coast)
    assert (plant.statuses[-1].outcome, plant.statuses[-1].message) == ("aborted", "The states stopped")
    assert plant.diagnostic("states stopped", plant.spin)[0].level == DiagnosticStatus.ERROR
    # With no feedback at all, the elbow has been slowed from 0.8 rad/s, and nothing has fallen.
    assert np.abs(plant.velocity).max() < 0.1
    assert np.abs(np.delete(plant.position - START, ELBOW)).max() < 0.02
    where = plant.position
    plant.run(1.0)
    assert plant.position == pytest.approx(where, abs=0.02)


def test_a_pause_of_simulated_time_only_pauses_the_motion(plant):
    plant.send(bend(START, 0.3, 0.6))
    plant.run(0.3)
    entry, _ = plant.diagnostic("Simulated time is paused", plant.spin)
    assert entry.level == DiagnosticStatus.WARN
    assert plant.outcome().outcome == "succeeded"
    assert plant.position[ELBOW] == pytest.approx(START[ELBOW] + 0.3, abs=2e-3)


def test_time_that_jumps_back_ends_the_motion_and_holds_the_reset_robot(plant):
    plant.send(bend(START, 0.5, 1.0))
    plant.run(0.5)
    plant.time, plant.position, plant.velocity = 0.004, START.copy(), 0 * START
    status = plant.outcome()
    assert status.outcome == "aborted"
    assert "Time jumped back" in status.message
    plant.run(0.5)
    assert plant.position == pytest.approx(START, abs=1e-4)


def test_late_states_show_as_delay_beside_the_rate_and_the_error(plant):
    plant.report = lambda time, position, velocity: [state_message(time - 0.012, NAMES, position, velocity)]
    plant.time += 0.012
    plant.motor = lambda command: command + 0.05 * np.eye(len(NAMES))[ELBOW] * np.sin(3 * plant.time)
    plant.run(1.0)
    _, values = plant.diagnostic(idle=plant.spin)
    assert float(values["delay"]) == pytest.approx(0.012, abs=0.0045)
    assert float(values["tracking_error"]) == pytest.approx(np.abs(plant.track[-1][1] - START).max(), abs=2e-6)
    assert float(values["tracking_error"]) > 1e-4
    assert float(plant.diagnostic()[1]["rate"]) == pytest.approx(250, abs=1)


def test_on_the_wall_clock_a_mismatch_is_named_and_silence_is_noticed():
    with PlantRig(use_sim_time=False, state_timeout=1.0) as plant:
        plant.connect().run(0.1)
        assert plant.diagnostic("use_sim_time")[0].level == DiagnosticStatus.WARN
        trajectory = bend(START, 0.3, 1.0)
        trajectory.header.stamp = plant.node.get_clock().now().to_msg()
        verdict = plant.send(trajectory)
        assert verdict.outcome == "refused"
        assert "use_sim_time" in verdict.message
        plant.commands.clear()
        assert plant.diagnostic("states stopped", plant.spin)[0].level == DiagnosticStatus.ERROR
        plant.wait(lambda: len(plant.commands) > 3, plant.spin)
        assert plant.commands[-1].data == pytest.approx(gravity(START), abs=1e-6)


def test_a_state_that_overtakes_the_clock_is_not_taken_for_silence(plant):
    plant.time += 5.0
    plant.answer(lambda: plant.publish(clock=False))
    plant.publish(states=False)
    plant.pass_wall_time(0.3)
    assert plant.send(bend(START, 0.1, 0.5)).outcome == "running"


def test_a_joint_outside_the_model_has_its_newest_position_whichever_message_brought_it():
    states = JointStates(["elbow"], 0.1)
    for step, names in enumerate([["elbow", "finger"], ["finger", "elbow"], ["elbow", "finger"]], 1):
        states.update(state_message(step, names, [step, step]), 0.0)
        assert states.position_of("finger") == step


def test_states_at_30_hz_get_no_commands_until_fast_ones_come():
    with PlantRig(period=0.001) as rig:
        rig.connect()

        def publish_slowly():
            rig.time += 1 / 30
            rig.publish()
            rig.pass_wall_time(0.03)

        assert "comes at 30 Hz" in rig.diagnostic("too slow", publish_slowly)[0].message
        rig.commands.clear()
        publish_slowly()
        assert "too slow to command efforts" in rig.send(bend(START, 0.1, 1.0)).message
        assert not rig.commands
        rig.time += 0.001
        assert rig.exchange() == pytest.approx(gravity(START))
