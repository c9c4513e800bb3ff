# One loading or unloading.
string LOAD=load
string UNLOAD=unload

string task     # id
string action   # LOAD or UNLOAD
string station  # name
float64 opens   # s on the ROS clock; handling may not start earlier
float64 ends    # s on the ROS clock at which handling should end; NaN until it has begun
float64 weight  # no unit; what a second's delay costs, 1 for an ordinary unloading
float64 eta     # s on the ROS clock at which the plan has it done; NaN until planned
