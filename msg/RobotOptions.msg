# The `robot` keys of a problem file. Locks, frames and unpowered joints add to the node's own;
# gravity, payloads and the mount replace them.
JointValue[] locked
float64[] gravity
ToolFrame[] frames
Payload[] payloads
string[] unpowered
Mount mount
string group  # of the SRDF; the other joints stay where they are
string base
