"""prioc_markers: the last plan as RViz and Gazebo show it, and the handles that change it."""
