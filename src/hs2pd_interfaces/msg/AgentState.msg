# What a robot's adapter, or a worker's device, reports several times a second.
string name                       # as in the site file
geometry_msgs/Point position      # m, map frame; NaN for a worker whose device does not know
float64 yaw                       # rad, map frame
float64 battery -1.0              # 0 to 1; negative when not measured
geometry_msgs/Point[] held        # m; centres of the released cells that a robot has not left yet
uint32 recall                     # count; the last Trajectory.recall that the robot has obeyed
geometry_msgs/Point[<=1] obstacle # m; centre of the cell in which the lidar sees something
bool fault                        # the robot cannot drive, as when its scans have stopped
string reason                     # why the robot stands; empty when nothing on board holds it
float64 radius                    # m; of a robot
float64 turn_time                 # s that a robot loses at a corner, against driving straight on
float64 protected_length          # m along the held cells in which the lidar stops the robot
float64 protected_width           # m
string slowed_by                  # why a driving robot keeps below its speed; else empty
string warning                    # as when a robot's parameters contradict the site file
float64 reverse_time              # s that a robot loses by going back in reverse; 0 if it turns round
