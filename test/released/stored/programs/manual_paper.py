import prioc_ros
from prioc_ros.planning import PaperSolver, WeightedSolver

problem = prioc_ros.load_problem("config/demo.yaml")
plan = prioc_ros.plan(problem, PaperSolver(unpowered=["LElbj"]))
baseline = prioc_ros.plan(problem, WeightedSolver(weight=100))
print(plan.history[-1].costs, baseline.tasks[0].error)

import numpy as np
from prioc_ros.planning.paper import Cost, System, prioritized_optimal_control

pendulum = System.euler(lambda x, u: [x[1], u[0] - 9.81 * np.sin(x[0])], step=0.05)
costs = [
    Cost(lambda states: states[0] - [np.pi, 0], steps=[-1]),  # first, end upright and at rest
    Cost(effort=1.0),  # then use little torque
]
solution = prioritized_optimal_control(pendulum, start=[0, 0], controls=np.zeros((40, 1)), costs=costs)
print(solution.converged, solution.states[-1])
