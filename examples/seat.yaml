# An arm seats a part on a fixture. The part may rest on it, but not sink into it, and all else keeps the clearance.
format: 1
robot:
  model: robots/arm.urdf.xacro
start: {shoulder_pan: -0.8, shoulder_lift: 0.6, elbow_bend: 1.5, wrist_bend: 1.0415927}
limits: {acceleration: 5}
clearance: 0.01
obstacles:
  - {name: table, box: {center: [0.3, 0, -0.025], size: [1.0, 1.2, 0.05]}}
  - {name: fixture, box: {center: [0.5, 0.3, 0.05], size: [0.15, 0.15, 0.1]}}
  - name: part
    cylinder: {center: [0, 0, 0.04], radius: 0.025, length: 0.08}
    held_by: flange
    allow: [hand]
    touch: [fixture]
tasks:
  - name: seat # the fixture's height and the part's length
    frame: flange
    position: [0.5, 0.3, 0.18]
    rpy: [3.1415927, 0, 3.1415927]
