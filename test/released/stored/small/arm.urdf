<robot name="planar_arm">
<link name="base"><inertial><origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.01" ixy="0" ixz="0" iyy="0.01" iyz="0" izz="0.01"/></inertial></link>
<joint name="joint1" type="revolute"><parent link="base"/><child link="link1"/><origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0"/><axis xyz="0.0 0.0 1.0"/><limit lower="-3" upper="3" velocity="5" effort="100"/><dynamics damping="0.0"/></joint>
<link name="link1"><inertial><origin xyz="0.25 0.0 0.0" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.001" ixy="0" ixz="0" iyy="0.020833333333333332" iyz="0" izz="0.020833333333333332"/></inertial></link>
<joint name="joint2" type="revolute"><parent link="link1"/><child link="link2"/><origin xyz="0.5 0.0 0.0" rpy="0.0 0.0 0.0"/><axis xyz="0.0 0.0 1.0"/><limit lower="-3" upper="3" velocity="5" effort="100"/><dynamics damping="0.0"/></joint>
<link name="link2"><inertial><origin xyz="0.25 0.0 0.0" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.001" ixy="0" ixz="0" iyy="0.020833333333333332" iyz="0" izz="0.020833333333333332"/></inertial></link>
<joint name="joint3" type="revolute"><parent link="link2"/><child link="link3"/><origin xyz="0.5 0.0 0.0" rpy="0.0 0.0 0.0"/><axis xyz="0.0 0.0 1.0"/><limit lower="-3" upper="3" velocity="5" effort="100"/><dynamics damping="0.0"/></joint>
<link name="link3"><inertial><origin xyz="0.25 0.0 0.0" rpy="0.0 0.0 0.0"/><mass value="1.0"/><inertia ixx="0.001" ixy="0" ixz="0" iyy="0.020833333333333332" iyz="0" izz="0.020833333333333332"/></inertial></link>
<joint name="tip_joint" type="fixed"><parent link="link3"/><child link="tip"/><origin xyz="0.5 0.0 0.0" rpy="0.0 0.0 0.0"/></joint>
<link name="tip"></link>
</robot>

