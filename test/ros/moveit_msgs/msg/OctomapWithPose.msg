# A stand-in for the tests: only the fields that prioc_ros reads or writes.
std_msgs/Header header
geometry_msgs/Pose origin
Octomap octomap
