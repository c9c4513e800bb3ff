# Where one robot may drive. Each message replaces the one before.
geometry_msgs/Point[] waypoints  # m, map frame; places in order, with straight moves between them
uint32 released                  # count of leading waypoints that are this robot's alone
float64 cell_size                # m across the circle that is this robot's alone where it may turn
float64 speed                    # m/s; the site's limit for this robot
uint32 recall                    # count; when not 0, stop, give up the cells ahead and echo it
Stop[<=1] stop                   # to be served at the last released waypoint
float64 handling_time            # s that the stop takes
float64[] speed_limits           # m/s on the move to each waypoint, 0 for none; or empty
float64[<=1] yaw                 # rad to stand in at the last released waypoint
Body body                        # the robot's, from the site file
string people                    # the site's: anywhere, tracked or none. Empty: anywhere, and no map
float64 rounding                 # m before and after a corner within which an arc may cut it
Facing[] facings                 # for each waypoint; empty if the robot may turn anywhere
geometry_msgs/Point[] line       # m; a smoother way along the released waypoints, also free; or empty
uint32[] passes                  # for each released waypoint, the index in the line at which it is reached
Neighbour[] neighbours           # other robots that stand near the released waypoints
Dock[] docks                     # those at released waypoints
