# A Panda takes a can from a table and puts it into a shelf, with its label to the front.
format: 1
robot:
  model: package://example-robot-data/robots/panda_description/urdf/panda.urdf
  srdf: package://example-robot-data/robots/panda_description/srdf/panda.srdf
  locked: {panda_finger_joint1: 0.03}
  frames: {tcp: {parent: panda_hand_tcp}}
start: {panda_joint2: -0.7854, panda_joint4: -2.3562, panda_joint6: 1.5708, panda_joint7: 0.7854}
limits: {acceleration: 10, jerk: 500}
obstacles:
  - name: can
    cylinder: {center: [0.5, -0.35, 0.08], rpy: [0, 0, -1], radius: 0.02, length: 0.16}
    mass: 0.3
    allow: [panda_leftfinger, panda_rightfinger]
    touch: [table, board]
  - {name: table, box: {center: [0.3, 0, -0.025], size: [1.4, 1.6, 0.05]}}
  - {name: board, box: {center: [0.75, 0.25, 0.29], size: [0.3, 0.4, 0.02]}}
  - {name: roof, box: {center: [0.75, 0.25, 0.55], size: [0.3, 0.4, 0.02]}}
  - {name: left, box: {center: [0.75, 0.46, 0.28], size: [0.3, 0.02, 0.56]}}
  - {name: right, box: {center: [0.75, 0.04, 0.28], size: [0.3, 0.02, 0.56]}}
  - {name: back, box: {center: [0.91, 0.25, 0.28], size: [0.02, 0.44, 0.56]}}
events:
  - {name: near}
  - {name: grasp, wait: 0.3, attach: {object: can, to: tcp}}
  - {name: lifted}
  - {name: over}
  - {name: place, wait: 0.3, detach: can}
  - {name: away}
tasks:
  - {name: put_down, frame: can, position: [0.72, 0.25, 0.38], rpy: [0, 0, 0], at: place}
  - {name: hold, frame: can, relative_to: tcp, position: [0, 0, 0], at: grasp}
  - name: take # from twelve sides, level or from 20 degrees above
    frame: tcp
    relative_to: can
    during: [near, away]
    any_of: [
      {rpy: [3.141593, -1.5708, -2.618]}, {rpy: [3.141593, -1.5708, -2.0944]}, {rpy: [3.141593, -1.5708, -1.5708]},
      {rpy: [3.141593, -1.5708, -1.0472]}, {rpy: [3.141593, -1.5708, -0.5236]}, {rpy: [3.141593, -1.5708, 0]},
      {rpy: [3.141593, -1.5708, 0.5236]}, {rpy: [3.141593, -1.5708, 1.0472]}, {rpy: [3.141593, -1.5708, 1.5708]},
      {rpy: [3.141593, -1.5708, 2.0944]}, {rpy: [3.141593, -1.5708, 2.618]}, {rpy: [3.141593, -1.5708, 3.1416]},
      {rpy: [3.141593, -1.2217, -2.618]}, {rpy: [3.141593, -1.2217, -2.0944]}, {rpy: [3.141593, -1.2217, -1.5708]},
      {rpy: [3.141593, -1.2217, -1.0472]}, {rpy: [3.141593, -1.2217, -0.5236]}, {rpy: [3.141593, -1.2217, 0]},
      {rpy: [3.141593, -1.2217, 0.5236]}, {rpy: [3.141593, -1.2217, 1.0472]}, {rpy: [3.141593, -1.2217, 1.5708]},
      {rpy: [3.141593, -1.2217, 2.0944]}, {rpy: [3.141593, -1.2217, 2.618]}, {rpy: [3.141593, -1.2217, 3.1416]},
      ]
  - {name: straight, frame: can, relative_to: tcp, position: [0, 0, 0], free: [z], during: [near, away]}
  - {name: upright, frame: can, axis: z, direction: z, within_angle: 0.05, during: [grasp, place]}
  - {name: approach, frame: can, relative_to: tcp, position: [0, 0, 0.08], at: near}
  - {name: retreat, frame: can, relative_to: tcp, position: [0, 0, 0.08], at: away}
  - {name: lift, frame: can, position: [0.5, -0.35, 0.11], at: lifted}
  - {name: rise, frame: can, position: [0.5, -0.35, 0], free: [z], during: [grasp, lifted]}
  - {name: hover, frame: can, position: [0.72, 0.25, 0.4], at: over}
  - {name: sink, frame: can, position: [0.72, 0.25, 0], free: [z], during: [over, place]}
