<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="spatial_arm">
<link name="base"><inertial><origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.01" ixy="0" ixz="0" iyy="0.01" iyz="0" izz="0.01"/></inertial></link>
<joint name="joint1" type="revolute"><parent link="base"/><child link="link1"/><origin xyz="0.0 0.0 0.2" rpy="0.0 0.0 0.0"/><axis xyz="0.0 0.0 1.0"/><limit lower="-3" upper="3" velocity="5" effort="100"/><dynamics damping="0.0"/></joint>
<link name="link1"><inertial><origin xyz="0.0 0.0 0.1" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.005" ixy="0" ixz="0" iyy="0.005" iyz="0" izz="0.002"/></inertial></link>
<joint name="joint2" type="revolute"><parent link="link1"/><child link="link2"/><origin xyz="0.0 0.0 0.2" rpy="0.0 0.0 0.0"/><axis xyz="0.0 1.0 0.0"/><limit lower="-3" upper="3" velocity="5" effort="100"/><dynamics damping="0.0"/></joint>
<link name="link2"><inertial><origin xyz="0.0 0.0 0.1" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.005" ixy="0" ixz="0" iyy="0.005" iyz="0" izz="0.002"/></inertial></link>
<joint name="joint3" type="revolute"><parent link="link2"/><child link="link3"/><origin xyz="0.0 0.0 0.2" rpy="0.0 0.0 0.0"/><axis xyz="0.0 0.0 1.0"/><limit lower="-3" upper="3" velocity="5" effort="100"/><dynamics damping="0.0"/></joint>
<link name="link3"><inertial><origin xyz="0.0 0.0 0.1" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.005" ixy="0" ixz="0" iyy="0.005" iyz="0" izz="0.002"/></inertial></link>
<joint name="joint4" type="revolute"><parent link="link3"/><child link="link4"/><origin xyz="0.0 0.0 0.2" rpy="0.0 0.0 0.0"/><axis xyz="0.0 1.0 0.0"/><limit lower="-3" upper="3" velocity="5" effort="100"/><dynamics damping="0.0"/></joint>
<link name="link4"><inertial><origin xyz="0.0 0.0 0.1" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.005" ixy="0" ixz="0" iyy="0.005" iyz="0" izz="0.002"/></inertial></link>
<joint name="joint5" type="revolute"><parent link="link4"/><child link="link5"/><origin xyz="0.0 0.0 0.2" rpy="0.0 0.0 0.0"/><axis xyz="0.0 0.0 1.0"/><limit lower="-3" upper="3" velocity="5" effort="100"/><dynamics damping="0.0"/></joint>
<link name="link5"><inertial><origin xyz="0.0 0.0 0.1" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.005" ixy="0" ixz="0" iyy="0.005" iyz="0" izz="0.002"/></inertial></link>
<joint name="joint6" type="revolute"><parent link="link5"/><child link="link6"/><origin xyz="0.0 0.0 0.2" rpy="0.0 0.0 0.0"/><axis xyz="0.0 1.0 0.0"/><limit lower="-3" upper="3" velocity="5" effort="100"/><dynamics damping="0.0"/></joint>
<link name="link6"><inertial><origin xyz="0.0 0.0 0.1" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.005" ixy="0" ixz="0" iyy="0.005" iyz="0" izz="0.002"/></inertial></link>
<joint name="joint7" type="revolute"><parent link="link6"/><child link="link7"/><origin xyz="0.0 0.0 0.2" rpy="0.0 0.0 0.0"/><axis xyz="0.0 0.0 1.0"/><limit lower="-3" upper="3" velocity="5" effort="100"/><dynamics damping="0.0"/></joint>
<link name="link7"><inertial><origin xyz="0.0 0.0 0.1" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.005" ixy="0" ixz="0" iyy="0.005" iyz="0" izz="0.002"/></inertial></link>
<joint name="tip_joint" type="fixed"><parent link="link7"/><child link="tip"/><origin xyz="0.0 0.0 0.2" rpy="0.0 0.0 0.0"/></joint>
<link name="tip"></link>
<xacro:arg name="extra" default="a"/><link name="$(arg extra)"/><joint name="extra" type="fixed"><parent link="link1"/><child link="$(arg extra)"/></joint></robot>
