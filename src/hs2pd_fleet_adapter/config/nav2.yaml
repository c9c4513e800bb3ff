# The parameters of Nav2 that matter to `driver: nav2`, for a base of 0.2 m radius at 1 m/s.
# Merge them into the robot's own file. They have been run with Nav2 1.3 (Jazzy).
/**/controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 0.3               # s; then it aborts, and the fleet hears of a blocked place
    speed_limit_topic: speed_limit       # as in robot.yaml; no speed filter may publish there
    controller_plugins: [FollowPath]
    goal_checker_plugins: [goal_checker]
    progress_checker_plugins: [progress_checker]
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.05            # m; about half of the robot's `tolerance` in the site file
      yaw_goal_tolerance: 0.1            # rad; how exactly it faces a station
      stateful: true
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
    FollowPath:
      # It keeps to the path. MPPI leaves it to pass an obstacle, and the adapter then stops it.
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 1.0            # m/s; the adapter's limit replaces it
      lookahead_dist: 0.4                # m; it cuts a right angle by about a quarter of this
      approach_velocity_scaling_dist: 0.4
      regulated_linear_scaling_min_radius: 0.3
      use_cost_regulated_linear_velocity_scaling: false  # the adapter slows it near obstacles
      max_allowed_time_to_collision_up_to_carrot: 0.5
      use_rotate_to_heading: true        # it must turn on the spot; a loop would leave its places
      rotate_to_heading_angular_vel: 1.8
      max_angular_accel: 4.0
      allow_reversing: false
