# An arm picks a part from a table. The gripper comes straight down over the last 10 cm, pointing down.
format: 1
robot:
  model: robots/arm.urdf.xacro
  frames:
    gripper: {parent: flange, position: [0, 0, 0.06]}
start: {shoulder_pan: -0.6, shoulder_lift: -0.2, elbow_bend: 1.3, wrist_bend: 0.8}
duration: 2.5
tasks:
  - name: grasp
    frame: gripper
    position: [0.5, 0.25, 0.05]
    rpy: [3.1415927, 0, 2.8]
    required: true
  - name: point_down
    frame: gripper
    axis: z
    direction: [0, 0, -1]
    during: [1.7, 2.5]
  - name: over_the_part # on the vertical line through the part, at any height
    frame: gripper
    position: [0.5, 0.25, 0]
    free: [z]
    during: [1.7, 2.5]
    same_level: true
  - name: from_above
    frame: gripper
    position: [0.5, 0.25, 0.15]
    at: 1.7
