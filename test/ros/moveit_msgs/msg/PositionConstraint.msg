# A stand-in for the tests: only the fields that prioc_ros reads or writes.
std_msgs/Header header
string link_name
geometry_msgs/Vector3 target_point_offset
BoundingVolume constraint_region
