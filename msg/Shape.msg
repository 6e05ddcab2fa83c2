# A shape of a problem file. Set the fields that its kind has there, and leave the others.
string kind  # sphere, box, cylinder, capsule, plane, cone, mesh or points
geometry_msgs/Point center
float64[] rpy
float64 radius
float64 length
geometry_msgs/Vector3 size
geometry_msgs/Point point
geometry_msgs/Vector3 normal
geometry_msgs/Point apex
geometry_msgs/Vector3 axis
float64 angle
string file  # of a mesh or a cloud: a package:// address, or a path on the planner's computer
geometry_msgs/Point position
float64[] scale  # one number or three
sensor_msgs/PointCloud2 points  # in place of a file; with no frame_id, in the root link's frame
