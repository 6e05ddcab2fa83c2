# Where a floating root link is.
geometry_msgs/Point position
float64[] rpy
