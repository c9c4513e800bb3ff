# The rest of what the real servers need beside a robot of the flat world.
/**:
  ros__parameters:
    use_sim_time: true
    autostart_node: true
    bond_heartbeat_period: 0.0
/**/controller_server:
  ros__parameters:
    odom_topic: odom_reliable
/**/local_costmap:
  ros__parameters:
    autostart_node: false
    global_frame: map
    update_frequency: 5.0
    rolling_window: true
    width: 4
    height: 4
    resolution: 0.05
    robot_radius: 0.2
    plugins: [obstacle_layer, inflation_layer]
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan: {topic: scan, data_type: LaserScan, clearing: true, inf_is_valid: true, max_obstacle_height: 2.0}
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.3
/**/docking_server:
  ros__parameters:
    fixed_frame: map
    dock_plugins: [stand]
    stand:
      plugin: opennav_docking::SimpleNonChargingDock
      docking_threshold: 0.05
      use_external_detection_pose: false
      use_stall_detection: false
    controller: {use_collision_detection: false}
