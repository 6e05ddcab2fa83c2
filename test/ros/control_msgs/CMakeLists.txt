cmake_minimum_required(VERSION 3.22)
project(control_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(trajectory_msgs REQUIRED)
rosidl_generate_interfaces(${PROJECT_NAME} msg/JointTolerance.msg action/FollowJointTrajectory.action
  msg/GripperCommand.msg action/GripperCommand.action
  DEPENDENCIES builtin_interfaces std_msgs trajectory_msgs)
ament_package()
