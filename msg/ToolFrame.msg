# A frame that the URDF lacks.
string name
string parent
geometry_msgs/Point position
float64[] rpy
