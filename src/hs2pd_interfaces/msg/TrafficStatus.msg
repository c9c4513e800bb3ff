# All trajectories.
RobotTraffic[] robots  # one for each robot on the floor
