# An arm reaches into a bin of which it has only a point cloud. The scan is made up: a table, a bin and a bottle.
format: 1
robot:
  model: robots/arm.urdf.xacro
start: {shoulder_pan: -0.9, shoulder_lift: 0.8, elbow_bend: 1.5, wrist_bend: 0.8}
limits: {acceleration: 5}
obstacles:
  - name: scan
    points: {file: scan.ply, radius: 0.012} # large enough to close the gaps between the points
tasks:
  - name: reach
    frame: flange
    position: [0.45, 0.28, 0.08]
    rpy: [3.1415927, 0, 3.1415927]
