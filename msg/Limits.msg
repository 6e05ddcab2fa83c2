# The share of the robot's limits that a plan may use. Zero or empty means not set.
float64[<=1] position_margin
float64 velocity_scale
float64 effort_scale
JointOverride[] joints
float64 acceleration  # for every joint that has none of its own
float64 jerk          # likewise
FrameLimits[] frames
float64 friction_scale
float64 support_scale
