# Limits of one joint that replace the URDF's. Zero or empty means not set.
string name
float64[<=1] lower
float64[<=1] upper
float64 velocity
float64 acceleration
float64 jerk
float64 effort
float64 effort_rate
