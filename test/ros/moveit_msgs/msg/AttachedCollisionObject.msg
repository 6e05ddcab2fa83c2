# A stand-in for the tests: only the fields that prioc_ros reads or writes.
string link_name
CollisionObject object
string[] touch_links
float64 weight
