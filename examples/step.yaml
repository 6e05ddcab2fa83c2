# CoMan takes one step to reach a target that it misses by 10 cm with both feet planted. The planner chooses where the
# foot lands, and when.
format: 1
robot: {model: coman_full, base: floating}
start_base: {position: [0, 0, 0.49085]}
start: {
  LHipSag: -0.3, LKneeSag: 0.7, LAnkSag: -0.4, LShSag: 0.55, LShLat: 0.6, LShYaw: -0.25, LElbj: -1.7,
  RHipSag: -0.3, RKneeSag: 0.7, RAnkSag: -0.4, RShSag: 0.55, RShLat: -0.6, RShYaw: 0.25, RElbj: -1.7,
}
events:
  - {name: lift}
  - {name: land}
  - {name: reach}
contacts:
  - {name: left_foot, frame: l_foot, size: [0.2, 0.1]}
  - {name: right_foot, frame: r_foot, size: [0.2, 0.1], during: [start, lift]}
  - {name: right_foot_ahead, frame: r_foot, size: [0.2, 0.1], during: [land, end]}
limits: # a straight leg cannot give way to a push
  joints: {LKneeSag: {lower: 0.3}, RKneeSag: {lower: 0.3}}
tasks:
  - {name: hand, frame: r_wrist, position: [0.8, -0.15, 0.75], at: reach}
