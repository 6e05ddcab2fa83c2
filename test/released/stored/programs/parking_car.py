"""The paper's algorithm on a system that is no URDF: a car parks, and passes a letter box on the way if it can.

python examples/parking_car.py
"""

import numpy as np

from prioc_ros.planning.paper import Cost, System, prioritized_optimal_control

STEP, STEPS, WHEELBASE = 0.25, 40, 2.5
BAY = np.array([12.0, 3.0, 0.0, 0.0, 0.0])
LETTER_BOX = np.array([6.0, -1.0])


def rate(state, control):
    """The state is x, y, heading, speed and steering angle. The controls are the rates of the last two."""
    _, _, heading, speed, steering = state
    return [speed * np.cos(heading), speed * np.sin(heading), speed * np.tan(steering) / WHEELBASE, *control]


costs = [
    Cost(lambda states: states[0] - BAY, steps=[-1]),  # first, end in the bay, straight and at rest
    Cost(lambda states: states[0, :2] - LETTER_BOX, steps=[STEPS // 2]),  # then, be at the letter box half-way
    Cost(effort=[STEP, 10 * STEP]),  # last, drive gently
]

# No derivatives are given, so they come from differences. A car at rest cannot steer: the guess has it rolling.
guess = np.tile([0.2, 0.0], (STEPS, 1))
solution = prioritized_optimal_control(System.euler(rate, STEP), np.zeros(5), guess, costs)

print(f"{len(solution.history)} iterations, {'converged' if solution.converged else 'not converged'}")
print(f"{1000 * np.linalg.norm(solution.states[-1, :2] - BAY[:2]):.2f} mm from the bay")
print(f"{1000 * np.linalg.norm(solution.states[STEPS // 2, :2] - LETTER_BOX):.2f} mm from the letter box")
print(f"largest steering angle {np.degrees(abs(solution.states[:, 4]).max()):.0f} degrees")
