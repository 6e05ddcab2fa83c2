# A ball sinks through the arm's way, just when the straight motion would be there.
format: 1
robot:
  model: robots/arm.urdf.xacro
start: {shoulder_pan: -0.9, shoulder_lift: 0.5, elbow_bend: 1.2, wrist_bend: 1.0}
duration: 2.0
clearance: 0.02
obstacles:
  - name: ball
    sphere: {center: [0.6, 0, 0.5], radius: 0.12}
    motion: # from each offset straight to the next
      - {time: 0.2, offset: [0, 0, 0.55]}
      - {time: 1.8, offset: [0, 0, -0.4]}
tasks:
  - {name: reach, frame: flange, position: [0.4, 0.5, 0.45]}
