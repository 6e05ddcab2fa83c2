# When an event begins, in seconds from the plan's start.
string name
float64 time
