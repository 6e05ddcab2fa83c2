# A UR5 welds a pipe to a plate, with a torch that is bent by 45 degrees. seam.py writes the path.
format: 1
robot:
  model: package://example-robot-data/robots/ur_description/urdf/ur5_robot.urdf
  srdf: package://example-robot-data/robots/ur_description/srdf/ur5.srdf
  frames: {tip: {parent: tool0, position: [0.08, 0, 0.22], rpy: [0, 0.785398, 0]}}
start: {shoulder_lift_joint: -1.9, elbow_joint: 1.6, wrist_1_joint: -1.27, wrist_2_joint: -1.57}
limits: {acceleration: 10, jerk: 500}
obstacles:
  - {name: table, box: {center: [0.3, 0, -0.035], size: [1.4, 1.4, 0.05]}}
  - {name: plate, box: {center: [0.5, 0.1, 0.02], size: [0.3, 0.3, 0.06]}}
  - {name: pipe, cylinder: {center: [0.5, 0.1, 0.12], radius: 0.05, length: 0.14}}
  - {name: fixture, box: {center: [0.5, 0.15, 0.21], size: [0.05, 0.2, 0.04]}}
  - name: neck
    capsule: {center: [0, 0, 0.075], radius: 0.012, length: 0.13}
    held_by: tool0
    allow: [wrist_3_link, ee_link, nozzle]
  - {name: nozzle, capsule: {center: [0, 0, -0.067], radius: 0.008, length: 0.09}, held_by: tip}
events:
  - {name: strike}
  - {name: closed}
  - {name: away}
tasks:
  - {name: seam, frame: tip, path: [], speed: 0.05, free: [rz], during: [strike, closed]}
  - {name: leave, frame: tip, position: [0.36, 0.1, 0.15], at: away}
