import prioc_ros
from prioc_ros import AxisTask, Limits, PositionTask, Problem

robot = prioc_ros.load_robot("coman")
hand = PositionTask("hand", "l_wrist", [0.45, 0.35, 0.3])
upright = AxisTask("upright", "torso", axis="z", direction="z")
start = {"LShLat": 0.6, "RShLat": -0.6}
problem = Problem(robot, [hand, upright], duration=1.5, start=start, limits=Limits(velocity_scale=0.5))
plan = prioc_ros.plan(problem)
assert plan.tasks[0].reached

position, velocity, acceleration = plan.trajectory.sample(0.731)
for result in plan.tasks:
    print(result.name, result.reason, [(cause.kind, cause.name) for cause in result.blocked_by])
prioc_ros.save_plan(plan, "plan.json")
assert prioc_ros.load_plan("plan.json").tasks == plan.tasks

from dataclasses import replace

moved = replace(problem, tasks=[replace(hand, position=[0.45, 0.36, 0.3]), upright])
again = prioc_ros.plan(moved, warm_start=plan)
onward = prioc_ros.replan(replace(moved, duration=1.0), plan, at=0.5, time_budget=0.05)
assert (onward.trajectory.velocities[0] == plan.trajectory.sample(0.5).velocity).all()

from prioc_ros.sim.tracking import track_plan

run = track_plan(problem, plan, 2.0)
assert abs(run.positions[-1] - plan.trajectory.positions[-1]).max() < 1e-3
