<?xml version="1.0"?>
<!-- A cart on a rail, from which a solid rod hangs. Only the cart has a motor. The figures are made up. -->
<robot name="cart_pole">
  <material name="shell"><color rgba="0.85 0.87 0.9 1"/></material>
  <material name="motor"><color rgba="0.25 0.28 0.33 1"/></material>

  <link name="rail">
    <visual>
      <origin xyz="0 0 0.7"/>
      <geometry><box size="2.2 0.03 0.03"/></geometry>
      <material name="shell"/>
    </visual>
  </link>
  <joint name="slide" type="prismatic">
    <parent link="rail"/>
    <child link="cart"/>
    <origin xyz="0 0 0.7"/>
    <axis xyz="1 0 0"/>
    <limit lower="-1" upper="1" effort="25" velocity="4"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="cart">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="1.0"/>
      <inertia ixx="0.001667" ixy="0" ixz="0" iyy="0.004167" iyz="0" izz="0.004167"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0"/>
      <geometry><box size="0.2 0.1 0.1"/></geometry>
      <material name="motor"/>
    </visual>
  </link>
  <joint name="hinge" type="continuous">
    <parent link="cart"/>
    <child link="pole"/>
    <origin xyz="0 0.07 0"/>
    <axis xyz="0 1 0"/>
    <limit effort="0" velocity="20"/>
    <dynamics damping="0.001"/>
  </joint>
  <link name="pole">
    <inertial>
      <origin xyz="0 0 -0.3"/>
      <mass value="0.3"/>
      <inertia ixx="0.009011" ixy="0" ixz="0" iyy="0.009011" iyz="0" izz="2.16e-05"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.3"/>
      <geometry><cylinder radius="0.012" length="0.6"/></geometry>
      <material name="shell"/>
    </visual>
    <visual>
      <origin xyz="0 0 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.021" length="0.03"/></geometry>
      <material name="motor"/>
    </visual>
  </link>
  <joint name="tip" type="fixed">
    <parent link="pole"/>
    <child link="tip"/>
    <origin xyz="0 0 -0.6"/>
  </joint>
  <link name="tip"/>
</robot>
