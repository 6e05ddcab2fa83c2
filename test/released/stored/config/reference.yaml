# The demo with the settings of the reference figures: no margins, and effort alone as the last level.
# It tests the optimizer. Its motion rides the limits and swings an arm through the waist: do not run it on a robot.
format: 1
robot:
  model: coman
start: {LShSag: 0.55, LShLat: 0.6, LShYaw: -0.25, LElbj: -1.7, RShSag: 0.55, RShLat: -0.6, RShYaw: 0.25, RElbj: -1.7}
duration: 1.0
step: 0.02
limits: {position_margin: 0.0, velocity_scale: 1.0, effort_scale: 1.0}
self_collision: false
objective: {effort: 1.0, smoothness: 0.0}
tasks: # highest priority first
  - name: left_hand
    frame: l_wrist
    position: [0.2, 0.598, 0.25]
  - name: right_hand
    frame: r_wrist
    position: [0.2, -0.598, 0.25]
  - name: torso
    frame: gaze
    position: [-0.05, -0.085, 0.4041]
