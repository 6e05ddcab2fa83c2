"""MoveIt's planning scene and planning service. Imported only where moveit_msgs is installed."""
