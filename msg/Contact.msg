# A frame that stays put and may push. Each field is the key of that name in a problem file.
string name
string frame
float64[<=1] friction
float64[] size
float64[] normal
float64[] during    # as in a Task
string during_from
string during_to
float64[<=1] height
float64[<=1] lift
