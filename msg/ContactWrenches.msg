# What one contact puts on the robot at each time, in the world's axes and about its frame's origin.
string name
float64[] times
geometry_msgs/Wrench[] wrenches
