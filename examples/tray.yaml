# Two hands carry a tray of 2 kg up to a shelf on the left. They keep their grip, and the tray stays level on the way.
format: 1
robot:
  model: robots/humanoid.urdf.xacro
  arguments: {legs: "false"}
  locked: {neck_yaw: 0, neck_pitch: 0}
  frames:
    tray: {parent: left_hand, position: [0, -0.2, 0], rpy: [0, 1.5707963, 0]} # between the hands, z up at the start
  payloads: # each hand bears half
    - {frame: left_hand, mass: 1.0}
    - {frame: right_hand, mass: 1.0}
start: {left_elbow_bend: -1.5707963, right_elbow_bend: -1.5707963}
duration: 2.0
tasks:
  - name: grip
    frame: right_hand
    relative_to: left_hand
    from_start: true
    position: [0, 0, 0]
    rpy: [0, 0, 0]
    during: [start, end]
    required: true
  - name: level
    frame: tray
    axis: z
    direction: [0, 0, 1]
    during: [start, end]
    required: true
  - name: shelf
    frame: tray
    position: [0.4, 0.25, 1.3]
