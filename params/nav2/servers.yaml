# Thalweg's nodes serve the actions; of Nav2, only bt_navigator and the lifecycle manager run.
# The keys' /** makes the file hold in any namespace. launch/nav2.launch.py adds the robot, the map and the docks.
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
       thalweg_mission, bt_navigator]

/**/thalweg_planner:
  ros__parameters:
    planner: voronoi

/**/thalweg_controller:
  ros__parameters:
    controller: tracker

/**/thalweg_mission:
  ros__parameters:
    serve_actions: false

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
