format: 1
robot:
  model: coman
start: {LShSag: 0.55, LElbj: -1.7}
duration: 1.5
limits:
  velocity_scale: 0.5
  joints:
    LElbj: {acceleration: 10, jerk: 200}
tasks: # highest priority first
  - name: left_hand
    frame: l_wrist
    position: [0.25, 0.3, 0.25]
  - name: torso
    frame: gaze
    position: [0, 0, 0.42]
