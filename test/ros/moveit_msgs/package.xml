<?xml version="1.0"?>
<package format="3">
  <name>moveit_msgs</name>
  <version>0.0.0</version>
  <description>A stand-in that only `make test-ros` builds, because the real package has no wheel.</description>
  <maintainer email="prioc_ros@example.org">the prioc_ros authors</maintainer>
  <license>BSD-3-Clause</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
