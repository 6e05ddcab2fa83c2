# Where a moving goal is at one time, in seconds from the plan's start.
float64 time
geometry_msgs/Point position
