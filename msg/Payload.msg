# A load fixed to a frame: a point mass, unless it has an inertia.
string frame
float64 mass
geometry_msgs/Point center
float64[] inertia
