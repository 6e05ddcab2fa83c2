# What an event asks of a gripper.
string action  # the name of a control_msgs/action/GripperCommand server
float64 position
float64 max_effort
float64 timeout  # seconds; zero means the planner's parameter gripper_timeout
