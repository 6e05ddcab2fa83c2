# What prioc_controller does, and what became of the last trajectory that it was sent.

string RUNNING="running"      # accepted, and not yet at its end
string SUCCEEDED="succeeded"
string REFUSED="refused"
string ABORTED="aborted"
string CANCELLED="cancelled"
string REPLACED="replaced"    # a newer one took over

builtin_interfaces/Time trajectory_stamp  # as it was in that trajectory's header
string outcome
string message
bool stopping  # a stop was asked for. It is told at once of the last trajectory, running or not, if that has legs
