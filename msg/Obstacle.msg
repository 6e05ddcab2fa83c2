string name
Shape shape
string[] allow  # links that may touch it
string held_by  # the frame that carries it, and in which its shape is given
float64[<=1] clearance
Displacement[] motion
string[] touch  # links and obstacles that it may come to rest against
float64 mass  # in kg; it counts while the obstacle is held
