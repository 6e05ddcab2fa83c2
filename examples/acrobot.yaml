# An acrobot swings up from hanging to standing on its shoulder, with a motor only in its elbow.
format: 1
robot:
  model: robots/acrobot.urdf
  unpowered: [shoulder]
duration: 3.0
tasks:
  - name: upright
    joints: {shoulder: 3.141593, elbow: 0}
