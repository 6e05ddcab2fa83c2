"""CoMan reaches for the demo's targets with no motor in its left elbow: the shoulder has to swing the forearm out.

python examples/unpowered_joint.py
"""

import prioc_ros
from prioc_ros.planning import PaperSolver
from prioc_ros.resources import resource_path

problem = prioc_ros.load_problem(resource_path("config/demo.yaml"))

# Table I is content with 1.41 mm. These are the costs of an error of half the task's tolerance.
cost = (problem.tasks[0].tolerance / 2) ** 2 / 2
plan = prioc_ros.plan(problem, PaperSolver(unpowered=["LElbj"], absolute_threshold=cost, epsilon=cost))

for task in plan.tasks:
    print(f"{task.name:<10}  {'reached' if task.reached else 'missed':<7}  {1000 * task.error:7.3f} mm")

elbow = problem.robot.joint_index("LElbj")
positions, efforts = plan.trajectory.positions[:, elbow], plan.trajectory.efforts[:, elbow]
print(f"The elbow goes from {positions[0]:.2f} to {positions[-1]:.2f} rad. Its torque is {abs(efforts).max():g} N m.")
