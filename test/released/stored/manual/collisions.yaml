robot: {model: coman}
start: {LShLat: 0.3, RShLat: -0.3}
duration: 2.0
clearance: 0.01
obstacles:
  - {name: table, box: {center: [0.4, 0, 0.1], size: [0.4, 0.8, 0.02]}}
  - {name: vase, cylinder: {center: [0.3, -0.25, 0.2], radius: 0.04, length: 0.2}, clearance: 0.03}
  - {name: ball, sphere: {center: [0, 0, -0.02], radius: 0.02}, held_by: l_wrist, allow: [LForearm]}
tasks:
  - {name: hand, frame: l_wrist, position: [0.3, 0.15, 0.2]}
