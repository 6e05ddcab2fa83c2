# The planner's last plan with what was asked, for display.
std_msgs/Header header  # when it was made; the frame is the root link

# As in the request. The obstacles of the node's problem file follow the request's own.
Task[] tasks
float64 duration
float64 step
Limits limits
Objective objective
bool[<=1] self_collision
Obstacle[] obstacles
float64[<=1] clearance
string search
string solver
RobotOptions robot

TaskResult[] results
trajectory_msgs/JointTrajectory trajectory
trajectory_msgs/MultiDOFJointTrajectory base_trajectory  # the motion of a base that moves; empty for a fixed one
bool success
string message
bool executed  # whether it was sent to the robot

Event[] events  # as in the request
EventTime[] event_times
Contact[] contacts  # as in the request
BasePose start_base
ContactWrenches[] wrenches
