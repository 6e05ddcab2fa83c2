# Limits of one frame.
string name
float64 speed  # of its origin, in m/s
