# The `robot` keys of a problem file. Locks and frames add to the node's own; gravity and payloads replace them.
JointValue[] locked
float64[] gravity
ToolFrame[] frames
Payload[] payloads
