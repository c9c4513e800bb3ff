# One change to a task, as stored in the ledger.
uint64 number  # count; rises by one with each event
float64 time   # s on the ROS clock
string type    # submitted, changed, loading, picked, returning, unloading, returned, requeued, conflict, settled, or a final state
string task    # id
string agent   # name; may be empty
string helper  # name of the worker who loads a robot; else empty
string reason  # what a conflict is, or why a task has ended as it has; else empty
