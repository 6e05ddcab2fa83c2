# A named instant of a job. Each field but the last is the key of that name in a problem file.
string name
float64[<=1] time  # if empty, the planner chooses
float64[<=1] wait  # the robot rests there for so many seconds
Attach attach
string detach
GripperGoal gripper  # the robot rests there until this has succeeded
