# How a task fares in the plan. Over a window, each error is the largest.
string name
float64 error        # metres
float64 angle_error  # radians; 0 for a task that has no angle
bool reached
Blocker[] blocked_by
string reason  # in words, why it is missed
bool explained  # false if causes were not asked for, or time ran out, so that there may be more
int32 choice -1  # which goal of `any_of` counts, from 0; -1 if the task has none
