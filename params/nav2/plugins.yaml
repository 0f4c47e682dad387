# Nav2's stock servers, with plugins that forward to Thalweg's nodes.
# The keys' /** makes the file hold in any namespace. launch/nav2.launch.py adds the robot, its footprint,
# the map and the docks.
/**:
  ros__parameters:
    enable_stamped_cmd_vel: false  # true for a base that takes TwistStamped

/**/lifecycle_manager:
  ros__parameters:
    autostart: true
    # A respawned node must be up before its bond times out, or the manager waits for ever on the dead one.
    # The robot does not wait for this: it stops as soon as commands do.
    bond_timeout: 15.0
    bond_respawn_max_duration: 60.0
    node_names:
      [thalweg_guard, thalweg_map, thalweg_localization, thalweg_planner, thalweg_controller, thalweg_docking,
       thalweg_mission, planner_server, controller_server, behavior_server, docking_server, bt_navigator]

/**/thalweg_planner:
  ros__parameters:
    serve_actions: false
    planner: voronoi

/**/thalweg_controller:
  ros__parameters:
    serve_actions: false
    controller: tracker

/**/thalweg_docking:
  ros__parameters:
    serve_actions: false

/**/thalweg_mission:
  ros__parameters:
    serve_actions: false

/**/planner_server:
  ros__parameters:
    planner_plugins: [GridBased]
    GridBased:
      plugin: thalweg_nav2::Planner

/**/controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 1.5  # s at zero velocity while Python is late, or the controller waits for a way
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: thalweg_nav2::Controller
    progress_checker_plugins: [progress_checker]
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.3
      movement_time_allowance: 10.0
    goal_checker_plugins: [goal_checker]
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.1
      yaw_goal_tolerance: 0.1

/**/docking_server:
  ros__parameters:
    controller_frequency: 20.0
    base_frame: base_link
    fixed_frame: odom
    dock_plugins: [thalweg_dock]  # each id is a dock type of the database
    thalweg_dock:
      plugin: thalweg_nav2::Dock
    controller:
      v_linear_min: 0.1
      v_linear_max: 0.1  # the guard lets the robot into the dock only below its contact_speed
      use_collision_detection: false  # the guard checks, and knows the dock's outline

/**/behavior_server:
  ros__parameters:
    behavior_plugins: [spin, backup, wait]
    spin:
      plugin: nav2_behaviors::Spin
    backup:
      plugin: nav2_behaviors::BackUp
    wait:
      plugin: nav2_behaviors::Wait
    cycle_frequency: 20.0

/**/global_costmap:
  ros__parameters:
    global_frame: map
    update_frequency: 2.0
    publish_frequency: 1.0
    track_unknown_space: true
    plugins: [static_layer, obstacle_layer, inflation_layer]
    static_layer:
      plugin: nav2_costmap_2d::StaticLayer
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan:
        topic: scan
        data_type: LaserScan
        marking: true
        clearing: true
        inf_is_valid: true
        max_obstacle_height: 2.0
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      cost_scaling_factor: 3.0
      inflation_radius: 0.7

/**/local_costmap:
  ros__parameters:
    global_frame: odom
    update_frequency: 5.0
    publish_frequency: 2.0
    rolling_window: true
    width: 4
    height: 4
    resolution: 0.05
    plugins: [obstacle_layer, inflation_layer]
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan:
        topic: scan
        data_type: LaserScan
        marking: true
        clearing: true
        inf_is_valid: true
        max_obstacle_height: 2.0
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      cost_scaling_factor: 3.0
      inflation_radius: 0.7

/**/bt_navigator:
  ros__parameters:
    global_frame: map
    robot_base_frame: base_link
    odom_topic: odom
    # In ms. With the stock 20, a goal that a busy computer acknowledges late fails, and is never cancelled.
    default_server_timeout: 1000
    default_cancel_timeout: 1000
    wait_for_service_timeout: 10000
    plugin_lib_names: [opennav_dock_action_bt_node, opennav_undock_action_bt_node, thalweg_bt_nodes]
    error_code_names: [compute_path_error_code, follow_path_error_code, dock_error_code]
