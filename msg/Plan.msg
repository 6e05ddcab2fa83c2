# The planner's last plan with what was asked, for display.
std_msgs/Header header  # when it was made; the frame is the root link
Task[] tasks
Obstacle[] obstacles
RobotOptions robot
TaskResult[] results
trajectory_msgs/JointTrajectory trajectory
bool success
string message
bool executed  # whether it was sent to the robot
