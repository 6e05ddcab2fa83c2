# How far an obstacle is from where its shape is given, at one time in seconds from the plan's start.
float64 time
geometry_msgs/Vector3 offset
