# A stand-in for the tests: only the fields that prioc_ros reads or writes.
bool binary
string id
float64 resolution
int8[] data
