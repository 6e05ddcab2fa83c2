string name
Shape shape
string[] allow  # links that may touch it
