# A humanoid of 31 joints reaches for a shelf with one hand and for a rail behind it with the other. Each is in reach
# alone, but not both: the left hand gives way, and the chest leans as far as the hands need.
format: 1
robot:
  model: robots/humanoid.urdf.xacro
start:
  left_hip_pitch: -0.3
  left_knee: 0.6
  left_ankle_pitch: -0.3
  left_shoulder_roll: 0.2
  left_elbow_bend: -0.8
  right_hip_pitch: -0.3
  right_knee: 0.6
  right_ankle_pitch: -0.3
  right_shoulder_roll: 0.2
  right_elbow_bend: -0.8
duration: 2.0
tasks:
  - name: stance # the left foot is the root of the model, and the right one stays where it stands
    frame: right_sole
    from_start: true
    position: [0, 0, 0]
    rpy: [0, 0, 0]
    during: [0, 2]
    required: true
  - name: balance
    frame: center_of_mass
    inside:
      box: {center: [0.03, 0, 1], size: [0.12, 0.16, 2]}
    during: [0, 2]
    required: true
  - name: shelf
    frame: right_hand
    position: [0.6, -0.45, 1.3]
  - name: gaze
    frame: eyes
    axis: x
    look_at: [0.6, -0.45, 1.3]
  - name: rail
    frame: left_hand
    position: [-0.3, 0.9, 1.0]
  - name: upright
    frame: chest
    axis: z
    direction: [0, 0, 1]
