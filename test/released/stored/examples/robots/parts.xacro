<?xml version="1.0"?>
<!-- Links of one solid primitive each, whose inertia follows from their mass, and the joints between them. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <material name="shell"><color rgba="0.85 0.87 0.9 1"/></material>
  <material name="motor"><color rgba="0.25 0.28 0.33 1"/></material>

  <xacro:macro name="solid" params="name kg at ixx iyy izz material *primitive">
    <link name="${name}">
      <inertial>
        <origin xyz="${at}"/>
        <mass value="${kg}"/>
        <inertia ixx="${ixx}" ixy="0" ixz="0" iyy="${iyy}" iyz="0" izz="${izz}"/>
      </inertial>
      <visual>
        <origin xyz="${at}"/>
        <geometry><xacro:insert_block name="primitive"/></geometry>
        <material name="${material}"/>
      </visual>
      <collision>
        <origin xyz="${at}"/>
        <geometry><xacro:insert_block name="primitive"/></geometry>
      </collision>
    </link>
  </xacro:macro>

  <xacro:macro name="ball" params="name kg radius at:='0 0 0' material:=motor">
    <xacro:property name="moment" value="${0.4 * kg * radius**2}"/>
    <xacro:solid name="${name}" kg="${kg}" at="${at}" ixx="${moment}" iyy="${moment}" izz="${moment}"
                 material="${material}">
      <sphere radius="${radius}"/>
    </xacro:solid>
  </xacro:macro>

  <!-- A cylinder along z, between two heights. -->
  <xacro:macro name="rod" params="name kg radius low high">
    <xacro:property name="across" value="${kg * (3 * radius**2 + (high - low)**2) / 12}"/>
    <xacro:solid name="${name}" kg="${kg}" at="0 0 ${(low + high) / 2}" ixx="${across}" iyy="${across}"
                 izz="${kg * radius**2 / 2}" material="shell">
      <cylinder radius="${radius}" length="${high - low}"/>
    </xacro:solid>
  </xacro:macro>

  <xacro:macro name="block" params="name kg x y z at">
    <xacro:solid name="${name}" kg="${kg}" at="${at}" ixx="${kg * (y**2 + z**2) / 12}" iyy="${kg * (x**2 + z**2) / 12}"
                 izz="${kg * (x**2 + y**2) / 12}" material="shell">
      <box size="${x} ${y} ${z}"/>
    </xacro:solid>
  </xacro:macro>

  <xacro:macro name="hinge" params="name parent child axis lower upper effort at:='0 0 0' velocity:=3">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${at}"/>
      <axis xyz="${axis}"/>
      <limit lower="${lower}" upper="${upper}" velocity="${velocity}" effort="${effort}"/>
    </joint>
  </xacro:macro>

  <!-- A named point of a link, for tasks to refer to. -->
  <xacro:macro name="point" params="name parent at">
    <link name="${name}"/>
    <joint name="${name}_mount" type="fixed">
      <parent link="${parent}"/>
      <child link="${name}"/>
      <origin xyz="${at}"/>
    </joint>
  </xacro:macro>
</robot>
