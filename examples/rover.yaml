# A cart with two driven wheels goes round a table and reaches into a shelf, in one motion.
format: 1
robot:
  model: robots/rover.urdf.xacro
  base: differential
start: {base_x: 0.0, base_y: 0.0, base_yaw: 0.0, shoulder_lift: -0.5, elbow_bend: 2.0, wrist_bend: 1.0}
limits:
  acceleration: 4.0
clearance: 0.02
obstacles:
  - {name: table, box: {center: [1.7, 0.1, 0.375], size: [0.9, 1.4, 0.75]}}
  - {name: cupboard, box: {center: [4.2, 0.0, 0.4], size: [0.4, 1.0, 0.8]}}
  - {name: shelf_top, box: {center: [4.2, 0.0, 1.13], size: [0.4, 1.0, 0.02]}}
  - {name: shelf_left, box: {center: [4.2, 0.49, 0.96], size: [0.4, 0.02, 0.32]}}
  - {name: shelf_right, box: {center: [4.2, -0.49, 0.96], size: [0.4, 0.02, 0.32]}}
  - {name: shelf_back, box: {center: [4.39, 0.0, 0.96], size: [0.02, 1.0, 0.32]}}
tasks:
  - {name: reach, frame: flange, position: [4.2, 0.1, 0.95], rpy: [0, 1.5708, 0]}
