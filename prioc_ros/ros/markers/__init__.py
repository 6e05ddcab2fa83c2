"""The parts of prioc_markers: a plan as RViz and Gazebo show it, and the handles that change it."""
