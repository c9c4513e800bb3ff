# One loading or unloading.
string LOAD=load
string UNLOAD=unload
string HELP=help

string task     # id
string action   # LOAD or UNLOAD; or HELP, at which a worker loads a robot
string station  # name
float64 opens   # s on the ROS clock; handling may not start earlier
float64 ends    # s on the ROS clock at which handling should end; NaN until it has begun
float64 weight  # no unit; what a second's delay costs, 1 for an ordinary unloading
float64 eta     # s on the ROS clock at which the plan has it done; NaN until planned
string partner  # at a meeting: the robot to load, or the worker who loads; else empty
