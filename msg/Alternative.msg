# One goal of a task's `any_of`. The fields are Task's, and each that is set takes the place of the task's own.
string frame
geometry_msgs/Point position
geometry_msgs/Quaternion orientation
float64[] rpy
geometry_msgs/Vector3 axis
geometry_msgs/Vector3 direction
geometry_msgs/Point look_at
Waypoint[] path
float64 speed
Shape inside
Shape outside
JointValue[] joints
string relative_to
bool from_start
string[] free
