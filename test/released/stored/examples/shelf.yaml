# CoMan's left hand starts under a table, and takes a stick round its edge into the shelf that stands on it.
format: 1
robot:
  model: coman
start: {LShSag: 0.0, LShLat: 0.2, LElbj: -0.9, RShSag: 0.3, RShLat: -0.3, RElbj: -0.5}
duration: 3.0
clearance: 0.01
obstacles:
  - {name: table, box: {center: [0.42, 0.1, 0.13], size: [0.46, 0.7, 0.02]}}
  - {name: shelf_floor, box: {center: [0.42, 0.15, 0.22], size: [0.24, 0.26, 0.01]}}
  - {name: shelf_top, box: {center: [0.42, 0.15, 0.36], size: [0.24, 0.26, 0.01]}}
  - {name: shelf_left, box: {center: [0.42, 0.28, 0.25], size: [0.24, 0.01, 0.23]}}
  - {name: shelf_right, box: {center: [0.42, 0.02, 0.25], size: [0.24, 0.01, 0.23]}}
  - {name: shelf_back, box: {center: [0.54, 0.15, 0.25], size: [0.01, 0.26, 0.23]}}
  - name: stick
    capsule: {center: [0, 0, 0], radius: 0.008, length: 0.08, rpy: [1.5708, 0, 0]}
    held_by: l_wrist
    allow: [LForearm]
tasks: # highest priority first
  - name: left_hand
    frame: l_wrist
    position: [0.39, 0.15, 0.29]
  - name: right_hand # inside the table, so it is missed
    frame: r_wrist
    position: [0.25, -0.15, 0.135]
