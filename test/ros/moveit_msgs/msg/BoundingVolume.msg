# A stand-in for the tests: only the fields that prioc_ros reads or writes.
shape_msgs/SolidPrimitive[] primitives
geometry_msgs/Pose[] primitive_poses
shape_msgs/Mesh[] meshes
