robot: {model: arm.urdf}
duration: 1.0
step: 0.1
tasks:
  - {name: far, frame: tip, position: [0, 3, 0], required: true}
