# Another robot that stands near a robot's way. If it is narrow, a lidar takes it for legs.
geometry_msgs/Point centre  # m, map frame
float64 radius              # m; of the circle that holds it
