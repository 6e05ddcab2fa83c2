# A stand-in for the tests: only the fields that prioc_ros reads or writes.
int32 SUCCESS=1
int32 FAILURE=99999
int32 PLANNING_FAILED=-1
int32 START_STATE_IN_COLLISION=-10
int32 INVALID_GROUP_NAME=-15
int32 INVALID_GOAL_CONSTRAINTS=-16
int32 INVALID_ROBOT_STATE=-17
int32 FRAME_TRANSFORM_FAILURE=-21
int32 val
string message
string source
