# From an event on, the obstacle `object` moves with the frame `to`.
string object
string to
