# One task. Each field is the key of that name in a problem file, in SI units, in the root link's frame.
# A field at its default is not set. A zero position and an identity orientation look unset, so `kind` names the goal.

string POSITION="position"        # position
string ORIENTATION="orientation"  # orientation or rpy
string POSE="pose"                # position, with orientation or rpy
string DIRECTION="direction"      # axis and direction
string LOOK_AT="look_at"          # axis and look_at
string PATH="path"                # path
string INSIDE="inside"            # inside
string OUTSIDE="outside"          # outside
string JOINTS="joints"            # joints

string name
string frame  # a link, a tool frame, an obstacle or center_of_mass; a posture needs none
string kind   # empty means position

geometry_msgs/Point position
geometry_msgs/Quaternion orientation
float64[] rpy
geometry_msgs/Vector3 axis  # in the frame's own axes
geometry_msgs/Vector3 direction
geometry_msgs/Point look_at
Waypoint[] path
Shape inside
Shape outside
JointValue[] joints

float64 at          # with neither this nor `during`, the task counts at the end
float64[] during    # from, to: in seconds, for each that the next two fields leave open
string during_from  # start, end or an event
string during_to    # likewise
string relative_to
bool from_start
string[] free  # axes that do not count: x, y, z, rx, ry, rz
float64 tolerance
float64 angle_tolerance
float64 within
float64 within_angle
bool same_level
bool required

string at_event       # in place of `at`
float64 speed         # of a path, in m/s
Alternative[] any_of  # goals of the task's kind, of which the planner chooses one
