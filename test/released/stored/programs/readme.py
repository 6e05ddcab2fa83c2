from prioc_ros import PositionTask, Problem, load_robot, plan

tasks = [
    PositionTask("left_hand", "l_wrist", [0.2, 0.598, 0.25]),  # highest priority first
    PositionTask("right_hand", "r_wrist", [0.2, -0.598, 0.25]),
]
motion = plan(Problem(load_robot("coman"), tasks, duration=1.0, start={"LShLat": 0.6, "RShLat": -0.6}))
for result in motion.tasks:
    print(result.name, f"{result.error:.4f} m", result.reason)
