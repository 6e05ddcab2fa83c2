# A stand-in for the tests: only the fields that prioc_ros reads or writes.
RobotState trajectory_start
string group_name
RobotTrajectory trajectory
float64 planning_time
MoveItErrorCodes error_code
