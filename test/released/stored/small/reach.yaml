robot: {model: arm.urdf}
start: {joint2: 0.8, joint3: 0.8}
duration: 1.0
step: 0.1
tasks:
  - {name: near, frame: tip, position: [0.6, 0.8, 0]}
  - {name: far, frame: link2, position: [0, -2, 0]}
  - {name: turned, frame: tip, rpy: [0, 0, 1]}
