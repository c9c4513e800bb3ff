# What the site file says of a robot. 0, or empty, where it says nothing.
float64 radius        # m; of the circle round the centre of turning that holds the robot
float64[] footprint   # m; x and y of each corner
float64 acceleration  # m/s^2
float64 braking       # m/s^2
float64 turn_rate     # rad/s
float64[<=1] max_reverse_speed  # m/s; with 0 it never reverses
float64 tolerance     # m by which it may miss a station
