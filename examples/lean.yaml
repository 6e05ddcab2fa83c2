# CoMan leans its left hand on a table, to reach further over it with the right than its feet alone allow.
format: 1
robot: {model: coman_full, base: floating}
start_base: {position: [0, 0, 0.49085]}
start: {
  LHipSag: -0.3, LKneeSag: 0.7, LAnkSag: -0.4, LShSag: 0.55, LShLat: 0.6, LShYaw: -0.25, LElbj: -1.7,
  RHipSag: -0.3, RKneeSag: 0.7, RAnkSag: -0.4, RShSag: 0.55, RShLat: -0.6, RShYaw: 0.25, RElbj: -1.7,
}
obstacles:
  - {name: table, box: {center: [0.7, 0, 0.43], size: [0.8, 0.9, 0.04]}, allow: [LForearm]}
events:
  - {name: touch}
  - {name: reach}
contacts:
  - {name: left_foot, frame: l_foot, size: [0.2, 0.1]}
  - {name: right_foot, frame: r_foot, size: [0.2, 0.1]}
  - {name: palm, frame: l_wrist, during: [touch, end]}
limits: # a straight leg cannot give way to a push
  joints: {LKneeSag: {lower: 0.3}, RKneeSag: {lower: 0.3}}
tasks:
  - {name: support, frame: l_wrist, position: [0.42, 0.15, 0.455], at: touch}
  - {name: hand, frame: r_wrist, position: [0.85, -0.1, 0.6], at: reach}
