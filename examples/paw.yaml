# A quadruped shifts its weight onto three feet, and lifts the fourth to a target. Its trunk stays as level as it can.
format: 1
robot: {model: robots/quadruped.urdf.xacro, base: floating}
start_base: {position: [0, 0, 0.3412]}
start: {
  front_left_swing: 0.7, front_left_knee: -1.4, front_right_swing: 0.7, front_right_knee: -1.4,
  hind_left_swing: 0.7, hind_left_knee: -1.4, hind_right_swing: 0.7, hind_right_knee: -1.4,
}
events:
  - {name: lift}
  - {name: touch}
contacts:
  - {name: front_left, frame: front_left_paw, during: [start, lift]}
  - {name: front_right, frame: front_right_paw}
  - {name: hind_left, frame: hind_left_paw}
  - {name: hind_right, frame: hind_right_paw}
tasks:
  - {name: paw, frame: front_left_paw, position: [0.45, 0.15, 0.3], at: touch}
  - {name: level, frame: trunk, axis: z, direction: z, during: [start, touch], within_angle: 0.1}
