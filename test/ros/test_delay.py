"""The controller on a robot that does not wait for it, as under gz_ros2_control."""

import numpy as np
import pytest
from support.ros_plant import PlantRig
from support.ros_rig import DEMO, PROBLEM, ROBOT, START, as_trajectory, demo_tasks, place, span

pytest.importorskip("gz.sim8", reason="Gazebo's Python bindings are not installed")

SEEN_SHARE = 0.5


class LateRig(PlantRig):
    """Gazebo, with half of the states lost and each command late by a random number of steps."""

    def __init__(self):
        from prioc_ros.sim.gazebo_simulator import GazeboSimulator

        super().__init__(period=0.001)
        self.gazebo = GazeboSimulator(ROBOT, START)
        self.ages, self._on_the_way = [], []
        self._random = np.random.default_rng(7)
        self._acting = None

    def step(self):
        if self._acting is None:
            self._acting = self.time, self.exchange()
        elif self._random.random() < SEEN_SHARE:
            # The clock is never ahead of the state here, so the controller cannot see this delay and make up for it.
            delay = min(round(self._random.lognormal(np.log(4.6), 0.6)), 22) + 18 * (self._random.random() < 0.001)
            # A command cannot overtake the one before.
            due = max([self.time + (delay - 0.5) * self.period, *(entry[0] for entry in self._on_the_way)])
            self._on_the_way.append((due, self.time, self.exchange()))
        while self._on_the_way and self._on_the_way[0][0] <= self.time:
            self._acting = self._on_the_way.pop(0)[1:]
        self.ages.append(round((self.time - self._acting[0]) / self.period))
        self.track.append((self.time, self.position, self.velocity, self._acting[1]))
        self.gazebo.step(self._acting[1])
        self.position, self.velocity = self.gazebo.position, self.gazebo.velocity
        self.time = round(self.time + self.period, 9)


def test_with_late_commands_and_lost_states_the_plan_is_tracked_and_nothing_oscillates():
    with LateRig() as plant:
        plant.start("planner", problem=DEMO, use_sim_time=True)
        response = plant.connect().plan(demo_tasks(), execute=True)
        assert response.success, response.message
        start, end = span(response.trajectory)
        plant.run_to(end + 2.0)
    ages = np.percentile(plant.ages, [50, 99, 100])
    print(f"age of the acting state in steps (median, 99%, worst): {ages}")
    assert (ages >= [5, 13, 20]).all()
    times, positions, velocities, commands = plant.since(start)
    planned = as_trajectory(response.trajectory).sample(times - start).position
    for task in PROBLEM.tasks:
        stray = np.linalg.norm(place(task.frame, positions) - place(task.frame, planned), axis=1)
        print(f"{task.name}: strayed {stray.max() * 1e3:.2f} mm, {stray[-1] * 1e3:.4f} mm at rest")
        assert stray.max() < 5e-3
        assert stray[-1] < 1e-4
    resting = times > end + 1.5
    assert np.abs(velocities[resting]).max() < 1e-3
    assert np.ptp(commands[resting], axis=0).max() < 1e-2
