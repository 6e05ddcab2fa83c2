<?xml version="1.0"?>
<!-- Two solid rods that hang from a post. Only the elbow has a motor. The figures are made up. -->
<robot name="acrobot">
  <material name="shell"><color rgba="0.85 0.87 0.9 1"/></material>
  <material name="motor"><color rgba="0.25 0.28 0.33 1"/></material>

  <link name="post">
    <visual>
      <origin xyz="0 -0.06 0.55"/>
      <geometry><box size="0.06 0.06 1.1"/></geometry>
      <material name="motor"/>
    </visual>
  </link>
  <joint name="shoulder" type="continuous">
    <parent link="post"/>
    <child link="upper_arm"/>
    <origin xyz="0 0 1.1"/>
    <axis xyz="0 1 0"/>
    <limit effort="0" velocity="20"/>
    <dynamics damping="0.01"/>
  </joint>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0 0 -0.2"/>
      <mass value="1.0"/>
      <inertia ixx="0.01343" ixy="0" ixz="0" iyy="0.01343" iyz="0" izz="0.0002"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.2"/>
      <geometry><cylinder radius="0.02" length="0.4"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.035" length="0.05"/></geometry>
      <material name="motor"/>
    </visual>
  </link>
  <joint name="elbow" type="continuous">
    <parent link="upper_arm"/>
    <child link="forearm"/>
    <origin xyz="0 0.05 -0.4"/>
    <axis xyz="0 1 0"/>
    <limit effort="10" velocity="25"/>
    <dynamics damping="0.01"/>
  </joint>
  <link name="forearm">
    <inertial>
      <origin xyz="0 0 -0.3"/>
      <mass value="1.0"/>
      <inertia ixx="0.0301" ixy="0" ixz="0" iyy="0.0301" iyz="0" izz="0.0002"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.3"/>
      <geometry><cylinder radius="0.02" length="0.6"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.035" length="0.05"/></geometry>
      <material name="motor"/>
    </visual>
  </link>
  <joint name="tip" type="fixed">
    <parent link="forearm"/>
    <child link="tip"/>
    <origin xyz="0 0 -0.6"/>
  </joint>
  <link name="tip"/>
</robot>
