<?xml version="1.0"?>
<!-- What gz_ros2_control needs of a robot. `joints` lists their names, and `controllers` is the manager's YAML file. -->
<robot name="gazebo_control" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="controllers" default="$(find prioc_ros)/config/controllers.yaml"/>

  <xacro:macro name="gazebo_joints" params="names">
    <xacro:if value="${len(names) > 0}">
      <joint name="${names[0]}">
        <command_interface name="effort"/>
        <command_interface name="position"/>
        <state_interface name="position"><param name="initial_value">0</param></state_interface>
        <state_interface name="velocity"/>
      </joint>
      <xacro:gazebo_joints names="${names[1:]}"/>
    </xacro:if>
  </xacro:macro>

  <ros2_control name="gazebo" type="system">
    <hardware><plugin>gz_ros2_control/GazeboSimSystem</plugin></hardware>
    <xacro:gazebo_joints names="${'$(arg joints)'.split()}"/>
  </ros2_control>

  <gazebo>
    <plugin filename="gz_ros2_control-system" name="gz_ros2_control::GazeboSimROS2ControlPlugin">
      <parameters>$(arg controllers)</parameters>
    </plugin>
  </gazebo>
</robot>
