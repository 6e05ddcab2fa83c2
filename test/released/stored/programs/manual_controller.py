import prioc_ros
from prioc_ros.control import Controller
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.tasks import measures_by_level

problem = prioc_ros.load_problem("config/demo.yaml")
robot, plan = problem.robot, prioc_ros.plan(problem)
controller = Controller(robot, limits=problem.limits.of_robot(robot))
controller.follow(plan.trajectory, 0.0, measures_by_level(problem.tasks, robot))
simulator = MujocoSimulator(robot, problem.start_state.position)
while simulator.time < 1.5:
    simulator.step(controller.step(simulator.time, simulator.position, simulator.velocity))
print(controller.status)
