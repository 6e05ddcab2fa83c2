import prioc_ros

robot = prioc_ros.load_robot("coman", locked={"WaistYaw": 0.2}, payloads=[prioc_ros.Payload("l_wrist", 0.5)])
print(robot.joint_names, robot.limits.effort, robot.notices)
