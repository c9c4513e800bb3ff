# Where the tracked people can be now: each within a circle. Each message replaces the one before.
geometry_msgs/Point[] centres  # m, map frame
float64[] radii                # m; infinite for someone whose place is not known
float64 speed                  # m/s at which the circles grow from now on
