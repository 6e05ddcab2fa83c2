# A stand-in for the tests: only the fields that prioc_ros reads or writes.
RobotState robot_state
AllowedCollisionMatrix allowed_collision_matrix
LinkPadding[] link_padding
LinkScale[] link_scale
PlanningSceneWorld world
bool is_diff
