# Obstacles as they lie or are held now. Each takes the place of any other of its name.
std_msgs/Header header  # since when; the frame is the root link
Obstacle[] obstacles
