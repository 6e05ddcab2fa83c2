# A stand-in for the tests: only the fields that prioc_ros reads or writes.
string[] entry_names
AllowedCollisionEntry[] entry_values
string[] default_entry_names
bool[] default_entry_values
