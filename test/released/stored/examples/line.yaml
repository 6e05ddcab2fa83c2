# An arm draws a line of 40 cm on a table. Its elbow has to swing aside, out of the zone of a lamp that hangs above.
format: 1
robot:
  model: robots/arm.urdf.xacro
  frames:
    pen: {parent: flange, position: [0, 0, 0.08]}
start: {shoulder_pan: -0.9, shoulder_lift: 0.4, elbow_bend: 1.5, wrist_bend: 1.1}
duration: 4.0
tasks:
  - name: lamp
    frame: elbow
    outside:
      sphere: {center: [0.25, 0.03, 0.7], radius: 0.18}
    during: [0, 4]
    required: true
  - name: line
    frame: pen
    path:
      - {time: 1.2, position: [0.55, -0.2, 0.1]}
      - {time: 3.4, position: [0.55, 0.2, 0.1]}
  - name: upright # the pen may lean by 10 degrees
    frame: pen
    axis: z
    direction: [0, 0, -1]
    within_angle: 0.175
    during: [1.2, 3.4]
  - name: lift
    frame: pen
    position: [0.55, 0.24, 0.15]
