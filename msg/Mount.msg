# Where the URDF's root link stands in the cell. For a mount at the origin, set rpy to three zeros.
geometry_msgs/Point position
float64[] rpy
