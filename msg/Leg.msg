# What the controller keeps and carries from one rest of a job to the next.
float64 begin        # seconds from the trajectory's stamp
string[] tasks       # the names of those in the stack that count
ToolFrame[] objects  # a frame for each, on what holds it or on the root link
Payload[] loads      # of the objects that are held
bool load_changes    # an object is picked up or put down as the leg begins
