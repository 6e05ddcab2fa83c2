clearance: 0.01
duration: 1.5
limits:
  effort_scale: 1
  joints:
    joint1:
      jerk: 90
  position_margin: 0
  velocity_scale: 0.5
objective:
  effort: 0
  smoothness: 2
obstacles:
- name: sphere
  sphere: &id003
    center:
    - 2
    - 0
    - 0
    radius: 0.1
- box: &id004
    center:
    - 2
    - 1
    - 0
    rpy: &id001
    - 0.3
    - -0.2
    - 0.5
    size:
    - 0.1
    - 0.2
    - 0.3
  name: box
- cylinder: &id005
    center:
    - 2
    - -1
    - 0
    length: 0.3
    radius: 0.1
    rpy: *id001
  name: cylinder
- capsule: &id006
    center:
    - -2
    - 0
    - 0
    length: 0.3
    radius: 0.1
  name: capsule
- name: plane
  plane: &id007
    normal:
    - 0
    - 0.1
    - 1
    point:
    - 0
    - 0
    - -2
- mesh:
    file: part.obj
    position:
    - 0
    - 3
    - 0
    rpy: *id001
    scale:
    - 0.1
    - 0.2
    - 0.3
  name: part
- allow:
  - box
  clearance: 0.0
  held_by: tool
  name: cup
  sphere:
    center:
    - 0
    - 0
    - 0.1
    radius: 0.02
robot:
  arguments:
    extra: camera
  frames:
    tool:
      parent: link7
      position:
      - 0
      - 0
      - 0.1
      rpy: *id001
  gravity:
  - 0
  - 1
  - -9
  locked:
    joint3: 0.25
  model: arm.xacro
  payloads:
  - center:
    - 0
    - 0
    - 0.01
    frame: tool
    inertia:
    - 0.01
    - 0.01
    - 0.01
    mass: 0.5
  srdf: arm.srdf
search: local
self_collision: false
start:
  joint2: 0.5
  joint4: -1.0
start_acceleration:
  joint1: -0.1
start_velocity:
  joint1: 0.1
step: 0.03
tasks:
- frame: tool
  free:
  - z
  name: position
  position:
  - 0.3
  - 0.1
  - 0.4
  required: true
  tolerance: 0.002
  within: 0.01
- at: 0.5
  frame: tool
  from_start: true
  name: offset
  position:
  - 0.1
  - 0
  - 0
  relative_to: link1
- frame: tool
  free:
  - x
  - rz
  name: pose
  orientation: &id002
    w: 0.9
    x: 0.1
    y: 0.2
    z: -0.3
  position:
  - 0.3
  - 0.1
  - 0.4
  same_level: true
- angle_tolerance: 0.01
  frame: tool
  from_start: true
  name: pose_rpy
  position:
  - 0.0
  - 0.1
  - 0.0
  rpy: *id001
- during:
  - 0.2
  - 0.8
  frame: tool
  name: orientation
  orientation: *id002
  within_angle: 0.1
- frame: tool
  name: rpy
  rpy: *id001
- axis: z
  direction:
  - 1
  - 2
  - 3
  frame: tool
  name: direction
- axis: -x
  direction:
  - 0
  - 0.2
  - 0
  frame: tool
  from_start: true
  name: tilt
- axis: x
  frame: tool
  look_at:
  - 1
  - 1
  - 1
  name: look_at
- frame: tool
  name: path
  path:
  - position:
    - 0.3
    - 0
    - 0.4
    time: 0.1
  - position:
    - 0.4
    - 0.1
    - 0.4
    time: 0.9
- frame: tool
  inside:
    cone:
      angle: 0.5
      apex:
      - 0
      - 0
      - 0
      axis:
      - 0
      - 1
      - 1
  name: cone
- frame: tool
  name: outside_sphere
  outside:
    sphere: *id003
- frame: tool
  name: outside_box
  outside:
    box: *id004
- frame: tool
  name: outside_cylinder
  outside:
    cylinder: *id005
- frame: tool
  name: outside_capsule
  outside:
    capsule: *id006
- frame: tool
  name: outside_plane
  outside:
    plane: *id007
- from_start: true
  joints:
    joint2: 0.2
  name: posture
