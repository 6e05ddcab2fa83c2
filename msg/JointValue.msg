# A position, speed or acceleration of one joint.
string name
float64 value
