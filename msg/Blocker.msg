# One cause of a miss: a higher `task`, an `obstacle`, or a joint's `position_limit`, `effort_limit` and so on.
string kind
string name
