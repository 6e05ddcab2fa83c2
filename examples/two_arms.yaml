# Two hands lift a box, carry it over a wall and put it down. Their grip on it never changes.
format: 1
robot:
  model: robots/humanoid.urdf.xacro
  arguments: {legs: "false"}
  locked: {neck_yaw: 0, neck_pitch: 0}
start: {left_elbow_bend: -2.1, right_elbow_bend: -2.1, left_shoulder_roll: 0.3, right_shoulder_roll: 0.3}
limits: {acceleration: 6, jerk: 300}
obstacles:
  - {name: box, box: {center: [0.4, 0.22, 1.08], size: [0.14, 0.2, 0.12]}, mass: 2, allow: [left_palm, right_palm]}
  - {name: table, box: {center: [0.5, 0, 1.0], size: [0.4, 1.0, 0.04]}}
  - {name: wall, box: {center: [0.52, 0, 1.07], size: [0.36, 0.02, 0.1]}}
events:
  - {name: grasp, wait: 0.3, attach: {object: box, to: left_hand}}
  - {name: place, wait: 0.3, detach: box}
tasks:
  - {name: left, frame: left_hand, relative_to: box, position: [-0.03, 0.12, 0.01], rpy: [0, -1.5, 0], during: [grasp, place]}
  - name: right
    frame: right_hand
    relative_to: box
    position: [-0.03, -0.12, 0.01]
    rpy: [0, -1.5, 0]
    during: [grasp, place]
    same_level: true
  - {name: put_down, frame: box, position: [0.4, -0.22, 1.08], rpy: [0, 0, 0], at: place}
  - {name: level, frame: box, axis: z, direction: z, within_angle: 0.1, during: [grasp, place]}
