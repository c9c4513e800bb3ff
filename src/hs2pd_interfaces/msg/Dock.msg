# A dock at a released waypoint. Whoever holds that waypoint holds the room for the manoeuvre too.
string ENTER=enter
string LEAVE=leave
string STAND=stand

string name                  # in the robot's docking server
geometry_msgs/Point station  # m, map frame; the waypoint at which the manoeuvre starts and ends
float64 distance             # m from there to the docked robot; negative if it backs in
float64[<=1] yaw             # rad, map frame; of that distance. Empty: in any direction
string command               # ENTER, LEAVE or STAND, for when the robot has nowhere else to drive
