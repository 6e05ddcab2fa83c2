# A stand-in for the tests: only the fields that prioc_ros reads or writes.
string joint_name
float64 position
float64 tolerance_above
float64 tolerance_below
