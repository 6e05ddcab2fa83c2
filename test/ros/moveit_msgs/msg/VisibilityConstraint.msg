# A stand-in for the tests: only the fields that prioc_ros reads or writes.
float64 weight
