# CoMan stands, and reaches for targets that are far enough to topple it. It bends and shifts its weight instead, and
# the right hand's miss names the balance.
format: 1
robot: {model: coman_full, base: floating}
start_base: {position: [0, 0, 0.49085]}
start: {
  LHipSag: -0.3, LKneeSag: 0.7, LAnkSag: -0.4, LShSag: 0.55, LShLat: 0.6, LShYaw: -0.25, LElbj: -1.7,
  RHipSag: -0.3, RKneeSag: 0.7, RAnkSag: -0.4, RShSag: 0.55, RShLat: -0.6, RShYaw: 0.25, RElbj: -1.7,
}
contacts:
  - {name: left_foot, frame: l_foot, size: [0.2, 0.1]}
  - {name: right_foot, frame: r_foot, size: [0.2, 0.1]}
limits: # a straight leg cannot give way to a push
  joints: {LKneeSag: {lower: 0.3}, RKneeSag: {lower: 0.3}}
duration: 2.0
tasks: # highest priority first
  - {name: left_hand, frame: l_wrist, position: [0.5, 0.35, 0.65]}
  - {name: right_hand, frame: r_wrist, position: [0.66, -0.35, 0.65]}
  - {name: torso, frame: gaze, position: [0.3, 0, 0.85]}
