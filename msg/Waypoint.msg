# Where a moving goal is at one time, in seconds from the plan's start. A path with a speed has no times.
float64 time
geometry_msgs/Point position
geometry_msgs/Quaternion orientation  # the identity counts only if another waypoint has an orientation
float64[] rpy
