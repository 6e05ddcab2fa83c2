# A cart swings its pole up from hanging to standing, and then ends as near the middle of the rail as it can.
format: 1
robot:
  model: robots/cart_pole.urdf
  unpowered: [hinge]
duration: 2.5
tasks: # highest priority first
  - name: upright
    joints: {hinge: 3.141593}
  - name: middle
    joints: {slide: 0}
