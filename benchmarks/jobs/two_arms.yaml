# Baxter lifts a box with both hands, carries it over a wall and puts it down.
format: 1
robot:
  model: package://example-robot-data/robots/baxter_description/urdf/baxter.urdf
  srdf: package://example-robot-data/robots/baxter_description/srdf/baxter_manipulation.srdf
  locked: {head_pan: 0, l_gripper_l_finger_joint: 0.01, r_gripper_l_finger_joint: 0.01}
start: {left_s1: -1, left_e0: -1.19, left_e1: 1.94, left_w0: 0.67, left_w1: 1.03, left_w2: -0.5,
  right_s1: -1, right_e0: 1.19, right_e1: 1.94, right_w0: -0.67, right_w1: 1.03, right_w2: 0.5}
limits: {acceleration: 5, jerk: 250}
obstacles:
  - name: box
    box: {center: [0.68, 0.22, -0.14], size: [0.2, 0.34, 0.12]}
    mass: 0.5
    allow: [l_gripper_l_finger, l_gripper_r_finger, l_gripper_l_finger_tip, l_gripper_r_finger_tip,
      r_gripper_l_finger, r_gripper_r_finger, r_gripper_l_finger_tip, r_gripper_r_finger_tip]
    touch: [table]
  - {name: table, box: {center: [0.8, 0, -0.225], size: [0.7, 1.4, 0.05]}}
  - {name: wall, box: {center: [0.72, 0, -0.36], size: [0.86, 0.02, 0.68]}}
events:
  - {name: grasp, wait: 0.3, attach: {object: box, to: left_gripper}}
  - {name: place, wait: 0.3, detach: box}
tasks:
  - {name: left, frame: left_gripper, relative_to: box, position: [0, 0.15, 0.04], rpy: [3.141593, 0, 3.141593], during: [grasp, place]}
  - {name: right, frame: right_gripper, relative_to: box, position: [0, -0.15, 0.04], rpy: [3.141593, 0, 3.141593], during: [grasp, place], same_level: true}
  - {name: put_down, frame: box, position: [0.68, -0.22, -0.14], rpy: [0, 0, 0], at: place}
  - {name: level, frame: box, axis: z, direction: z, within_angle: 0.1, during: [grasp, place]}
