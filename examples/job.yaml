# An arm takes a can from a table and puts it into a shelf. Of its six grasps, few fit in there.
format: 1
robot:
  model: robots/arm.urdf.xacro
  arguments: {gripper: "true"}
  frames: {tcp: {parent: flange, position: [0, 0, 0.06]}}
start: {shoulder_lift: -0.2, elbow_bend: 1.3, wrist_bend: 0.8, finger: 0.04}
limits: {acceleration: 8, jerk: 400}
obstacles:
  - name: can
    cylinder: {center: [0.55, -0.35, 0.28], radius: 0.025, length: 0.16}
    mass: 0.4
    allow: [left_finger, right_finger]
    touch: [table, board]
  - {name: table, box: {center: [0.6, -0.35, 0.1], size: [0.4, 0.4, 0.2]}}
  - {name: board, box: {center: [0.7, 0.3, 0.39], size: [0.3, 0.4, 0.02]}}
  - {name: roof, box: {center: [0.7, 0.3, 0.63], size: [0.3, 0.4, 0.02]}}
  - {name: left, box: {center: [0.7, 0.51, 0.32], size: [0.3, 0.02, 0.64]}}
  - {name: right, box: {center: [0.7, 0.09, 0.32], size: [0.3, 0.02, 0.64]}}
events:
  - {name: near} # passed at speed
  - {name: around, wait: 0} # the arm stops, and the fingers close
  - {name: grasp, attach: {object: can, to: tcp}}
  - {name: over}
  - {name: place, detach: can}
  - {name: free, wait: 0}
  - {name: away}
tasks:
  - {name: hold, frame: can, relative_to: tcp, position: [0, 0, 0], during: [around, free], required: true}
  - name: take
    frame: tcp
    relative_to: can
    during: [near, away]
    any_of:
      - {rpy: [0, 1.5708, -2.0944]}
      - {rpy: [0, 1.5708, -1.0472]}
      - {rpy: [0, 1.5708, 0]}
      - {rpy: [0, 1.5708, 1.0472]}
      - {rpy: [0, 1.5708, 2.0944]}
      - {rpy: [0, 1.5708, 3.1416]}
  - {name: put_down, frame: can, position: [0.68, 0.3, 0.48], rpy: [0, 0, 1.2], at: place}
  - {name: open, joints: {finger: 0.04}, during: [start, around]}
  - {name: shut, joints: {finger: 0.025}, during: [grasp, place]}
  - {name: let_go, joints: {finger: 0.04}, during: [free, end]}
  - {name: upright, frame: can, axis: z, direction: z, within_angle: 0.05, during: [grasp, place]}
  - {name: straight, frame: can, relative_to: tcp, position: [0, 0, 0], free: [z], during: [near, away]}
  - {name: approach, frame: can, relative_to: tcp, position: [0, 0, 0.08], at: near}
  - {name: hover, frame: can, position: [0.68, 0.3, 0.5], at: over}
  - {name: retreat, frame: can, relative_to: tcp, position: [0, 0, 0.08], at: away}
