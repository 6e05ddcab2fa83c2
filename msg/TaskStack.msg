# What the controller keeps in order of priority along one trajectory.
std_msgs/Header header  # the stamp is that trajectory's; the frame is the root link
Task[] tasks            # highest priority first
RobotOptions robot      # what the request changed in the model
Leg[] legs              # in order; with none, all tasks count throughout. Not for moving targets
Contact[] contacts
ContactWrenches[] wrenches
