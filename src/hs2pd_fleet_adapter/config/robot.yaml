# One robot's adapter, with every default. Copy it, change what differs, and start it with:
#   ros2 launch hs2pd_fleet_adapter robot.launch.py name:=r1 params_file:=robot.yaml
# Topics without a leading slash are in the robot's namespace. Write a list's numbers all with a point.
/**:
  ros__parameters:
    # wheels: the adapter steers, and commands the base. nav2: the robot's own controller server does.
    driver: wheels

    # Commands, for the driver wheels
    drive: differential          # or omnidirectional
    cmd_vel_topic: cmd_vel
    stamped_cmd_vel: false       # true for TwistStamped, which diff_drive_controller takes from Jazzy on

    # For the driver nav2. An id may stay empty if the server has only one such plugin.
    follow_path_action: follow_path
    controller_id: ''
    goal_checker_id: ''
    progress_checker_id: ''
    speed_limit_topic: speed_limit
    dock_action: dock_robot      # these two are needed only at stations with a dock
    undock_action: undock_robot

    # Pose. Odometry is always needed; the source says what puts it on the map.
    #   tf:   the transform from map_frame to the odometry's frame
    #   amcl: the poses on amcl_topic
    #   odom: nothing; its frame lies at odom_origin, and it must not drift
    pose_source: odom
    odom_topic: odom
    amcl_topic: amcl_pose
    odom_origin: [0.0, 0.0, 0.0] # x, y, yaw
    map_frame: map
    base_frame: base_link        # at the centre of turning; often base_footprint

    # Lidars. Each must keep sending, or the robot stops.
    scan_topics: [scan]
    # For each: x, y, yaw, and 1.0 if it is upside down. Without this key, a scan must be in base_frame,
    # or its frame must have a transform from that.
    # lidar_mounts: [0.3, 0.2, 0.785, 0.0,  -0.3, -0.2, -2.356, 1.0]
    sensor_timeout: 0.5          # s after which a scan or a pose is stale

    # The map that says which beams must return. '' turns that check off, for a floor whose drawn
    # walls a lidar does not see; then only +inf, or a range beyond the lidar's, means "no return".
    walls_topic: /fleet/walls

    # The body comes from the site file. A value given here that differs from it draws a warning,
    # and the more cautious of the two counts.
    # radius: 0.2                # m
    # footprint: [0.4, 0.3,  -0.4, 0.3,  -0.4, -0.3,  0.4, -0.3]   # x, y of corners; replaces radius
    # max_acceleration: 1.0      # m/s^2
    # braking: 2.0               # m/s^2 on a zero command
    # max_turn_rate: 2.0         # rad/s

    # Limits
    margin: 0.15                 # m kept clear round it, as far as its tolerance leaves room
    max_speed: 2.0               # m/s; the site file's speed applies if it is lower
    max_reverse_speed: 2.0       # m/s; the site's applies if lower, 0.5 by default. With 0.0 it never reverses
    max_turn_acceleration: 4.0   # rad/s^2
    command_timeout: 0.5         # s after which the base stops by itself

    # Battery
    battery_topic: battery_state
    battery_scale: auto          # or fraction (0 to 1), or percent

    # Loading and unloading
    handling: timer              # waits for the site's handling_time; or service
    handling_service: handle_load  # hs2pd_interfaces/srv/HandleLoad
    handling_timeout: 120.0      # s after which it is asked again
