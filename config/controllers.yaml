# ros2_control for CoMan. For another robot, the launch file puts in its joints and computes its gains.
controller_manager:
  ros__parameters:
    update_rate: 1000
    use_sim_time: true
    # The manager hands each controller the time. Left alone, each would also wake a thread for every tick of /clock.
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
      node_options_args: [--remap, "/clock:=unheard_clock"]
    fast_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
      node_options_args: [--remap, "/clock:=unheard_clock"]
    prioc_controller:
      type: prioc_ros/PrioritizedController
      node_options_args: [--remap, "/clock:=unheard_clock"]
    effort_controller:
      type: forward_command_controller/ForwardCommandController
      node_options_args: [--remap, "/clock:=unheard_clock"]
    standby_controller:
      type: joint_trajectory_controller/JointTrajectoryController
      node_options_args: [--remap, "/clock:=unheard_clock"]
    position_controller:
      type: joint_trajectory_controller/JointTrajectoryController

# For the planner and RViz. Each state costs every listener time, so these come slowly.
joint_state_broadcaster:
  ros__parameters:
    joints: [WaistLat, WaistSag, WaistYaw, LShSag, LShLat, LShYaw, LElbj, RShSag, RShLat, RShYaw, RElbj]
    interfaces: [position, velocity]
    update_rate: 100
    publish_dynamic_joint_states: false

# Every state, for the node prioc_controller and its guard.
fast_state_broadcaster:
  ros__parameters:
    joints: [WaistLat, WaistSag, WaistYaw, LShSag, LShLat, LShYaw, LElbj, RShSag, RShLat, RShYaw, RElbj]
    interfaces: [position, velocity]
    use_local_topics: true
    publish_dynamic_joint_states: false

# With controller:=plugin. The launch file adds the problem, which has the model.
prioc_controller:
  ros__parameters:
    joints: [WaistLat, WaistSag, WaistYaw, LShSag, LShLat, LShYaw, LElbj, RShSag, RShLat, RShYaw, RElbj]
    command_interface: effort

# Passes on what the node prioc_controller commands.
effort_controller:
  ros__parameters:
    joints: [WaistLat, WaistSag, WaistYaw, LShSag, LShLat, LShYaw, LElbj, RShSag, RShLat, RShYaw, RElbj]
    interface_name: effort

# Holds the robot while prioc_controller is silent. It commands efforts, since Gazebo ignores positions after efforts.
standby_controller:
  ros__parameters:
    joints: [WaistLat, WaistSag, WaistYaw, LShSag, LShLat, LShYaw, LElbj, RShSag, RShLat, RShYaw, RElbj]
    command_interfaces: [effort]
    state_interfaces: [position, velocity]
    set_last_command_interface_value_as_state_on_activation: false
    gains:
      WaistLat: {p: 4200.0, i: 4200.0, d: 28.0, i_clamp: 50.0, i_clamp_min: -50.0, i_clamp_max: 50.0}
      WaistSag: {p: 25000.0, i: 25000.0, d: 160.0, i_clamp: 50.0, i_clamp_min: -50.0, i_clamp_max: 50.0}
      WaistYaw: {p: 2500.0, i: 2500.0, d: 17.0, i_clamp: 50.0, i_clamp_min: -50.0, i_clamp_max: 50.0}
      LShSag: {p: 74.0, i: 74.0, d: 0.49, i_clamp: 50.0, i_clamp_min: -50.0, i_clamp_max: 50.0}
      LShLat: {p: 990.0, i: 990.0, d: 6.6, i_clamp: 50.0, i_clamp_min: -50.0, i_clamp_max: 50.0}
      LShYaw: {p: 38.0, i: 38.0, d: 0.25, i_clamp: 50.0, i_clamp_min: -50.0, i_clamp_max: 50.0}
      LElbj: {p: 220.0, i: 220.0, d: 1.5, i_clamp: 50.0, i_clamp_min: -50.0, i_clamp_max: 50.0}
      RShSag: {p: 74.0, i: 74.0, d: 0.49, i_clamp: 50.0, i_clamp_min: -50.0, i_clamp_max: 50.0}
      RShLat: {p: 970.0, i: 970.0, d: 6.5, i_clamp: 50.0, i_clamp_min: -50.0, i_clamp_max: 50.0}
      RShYaw: {p: 41.0, i: 41.0, d: 0.27, i_clamp: 50.0, i_clamp_min: -50.0, i_clamp_max: 50.0}
      RElbj: {p: 220.0, i: 220.0, d: 1.5, i_clamp: 50.0, i_clamp_min: -50.0, i_clamp_max: 50.0}

# Takes the plans in place of prioc_controller, with interface:=position.
position_controller:
  ros__parameters:
    joints: [WaistLat, WaistSag, WaistYaw, LShSag, LShLat, LShYaw, LElbj, RShSag, RShLat, RShYaw, RElbj]
    command_interfaces: [position]
    state_interfaces: [position, velocity]
    constraints:
      goal_time: 1.0
