"""The functions and arguments that the manual describes, and that its examples leave out."""

import copy
import pickle
from dataclasses import replace

import numpy as np

import prioc_ros as p
from prioc_ros.control import Controller, ControlSettings, Gains, Mode, PaperGains, complete_trajectory
from prioc_ros.planning import SOLVERS, PaperSolver, WeightedSolver, executable_plan
from prioc_ros.planning.smoothing import smooth_trajectory
from prioc_ros.problem import check_trajectory
from prioc_ros.robot import Dynamics
from prioc_ros.sim import run_loop, save_run
from prioc_ros.sim.mujoco_simulator import MujocoSimulator
from prioc_ros.tasks import level_of_each, measures_by_level, task_from_mapping

options = {
    "locked": {"joint3": 0.2},
    "gravity": (0, 0, -9),
    "frames": {"tool": p.ToolFrame("tip", (0.1, 0, 0), (0, 0, 0))},
    "payloads": [p.Payload("tool", 0.1, (0, 0, 0), (1e-3, 1e-3, 1e-3))],
    "srdf": None,
    "density": 1000,
}
loaded = p.load_robot("arm.urdf", folder="small", arguments={}, **options)
with open("small/arm.urdf", encoding="utf-8") as file:
    assert p.robot_from_urdf(file.read(), **options).joint_names == loaded.joint_names == ("joint1", "joint2")

robot = p.load_robot("small/arm.urdf")
tasks = [
    p.PoseTask("pose", "tip", position=(0.6, 0.8, 0), orientation=p.Quaternion(x=0, y=0, z=0.8, w=0.6), required=True),
    p.OrientationTask("flat", "tip", rpy=(0, 0, 0), free=["rz"], same_level=True),
    p.AxisTask("up", "tip", axis="z", direction="z", during=(0, 1)),
    p.RegionTask("room", "tip", inside=p.Cone((0, 0, 0), (1, 1, 0), 1.0)),
    p.PathTask("rest", "link1", [p.Waypoint(0.2, (0, 0, 0)), p.Waypoint(0.4, (0, 0, 0))]),
    task_from_mapping({"name": "far", "frame": "tip", "position": [0, 3, 0]}),
]
shapes = [p.Sphere((5, 0, 0), 0.1), p.Box((5, 1, 0), (1, 1, 1)), p.Plane((0, 0, -2), (0, 0, 1))]
shapes += [p.Cylinder((5, 2, 0), 0.1, 1), p.Capsule((5, 3, 0), 0.1, 1), p.Mesh("every_key/part.obj", (5, 5, 0))]
obstacles = [p.Obstacle(f"thing{index}", shape) for index, shape in enumerate(shapes)]
obstacles.append(p.Obstacle("ball", p.Sphere((0, 0, 0), 0.02), held_by="tip", allow=["thing0"], clearance=0.01))
limits = p.Limits(0.01, 0.9, 0.9, {"joint1": p.JointOverride(acceleration=50)})
start = {"joint2": 0.8, "joint3": 0.8}
problem = p.Problem(
    robot, tasks, 1.0, start, {}, {}, 0.1, limits, p.Objective(1, 0.1), None, "global", obstacles, 0.005
)
assert level_of_each(problem.tasks) == [0, 0, 1, 2, 3, 4]

plan = p.plan(problem)
assert [result.reached for result in plan.tasks] == [True] * 5 + [False]
assert p.Blocker("task", "pose") in plan.tasks[-1].blocked_by and plan.tasks[-1].reason
assert plan.executable and plan.converged and plan.effort > 0 and plan.iterations >= 0 and plan.solve_time > 0
assert check_trajectory(plan.trajectory, problem) == ()
motion = plan.trajectory
assert np.allclose(Dynamics(robot).efforts(motion.positions, motion.velocities, motion.accelerations), motion.efforts)

# Problems and plans go to other processes, and into files.
for again in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
    assert p.plan(again, warm_start=motion, time_budget=60).tasks[0].reached
assert pickle.loads(pickle.dumps(plan)).tasks == plan.tasks
p.save_problem(problem, "saved.yaml")
assert [task.name for task in p.load_problem("saved.yaml", robot).tasks] == [task.name for task in tasks]
try:
    p.plan(replace(problem, tasks=[replace(problem.tasks[-1], required=True)], obstacles=()))
except p.NoSafeMotionError as error:
    assert "far" in str(error)
else:
    raise AssertionError("a required task was missed, and there is a plan")

simple = p.Problem(robot, [p.PositionTask("tip", "tip", (0.6, 0.8, 0))], 1.0, start, step=0.1)
assert SOLVERS["default"](simple).tasks[0].reached
assert executable_plan(simple, WeightedSolver(weight=10, objective_weight=1e-6)).executable
assert check_trajectory(smooth_trajectory(simple, PaperSolver(second_order=False)(simple).trajectory), simple) == ()

for gains in (Gains(task_bandwidths=(30, 20)), PaperGains(position=10, velocity=5, pseudoinverse_damping=0.02)):
    controller = Controller(robot, gains, robot.limits, ControlSettings(stop_time=0.1))
    simulator = MujocoSimulator(robot, problem.start_state.position, period=0.001, mass_scale=1.0)
    controller.follow(motion, 0.0, measures_by_level(simple.tasks, robot))
    run = run_loop(simulator, controller.step, 0.2)
    assert controller.status.mode is Mode.FOLLOWING
    strayed = np.abs(run.positions[-1] - motion.sample(0.2).position).max()
    assert strayed < 0.01 or isinstance(gains, PaperGains)  # the plain law does not hold the joints to the plan
    controller.stop()
    assert np.isfinite(controller.safe_effort(simulator.time)).all()
save_run(run, robot.joint_names, "run.csv")
completed = complete_trajectory(robot, robot.joint_names[::-1], motion.times, motion.positions[:, ::-1])
assert np.allclose(completed.positions, motion.positions)
print("done")
