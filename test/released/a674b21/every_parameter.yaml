/tracker_node:
  ros__parameters:
    base_frame: base_link
    birth:
      extent_weight: 5.0
      measurement_rate: 10.0
      rate: 0.5
      rate_weight: 0.3
      semi_axes:
      - 1.5
      - 1.5
      velocity_deviation: 8.0
    counting:
      places: ''
    filter:
      area: 10000.0
      association_iterations: 5
      clutter_rate: 10.0
      detection_probability: 0.9
      extent_memory: 0.5
      extent_scale: 0.25
      gate: 4.0
      mean_field_iterations: 2
      measurement_noise: 0.1
      process_noise: 2.0
      prune_existence: 0.0001
      rate_memory: 0.5
      report_existence: 0.5
      rho_phi: 0.8
      survival_probability: 0.9
    fixed_frame: ''
    following:
      hidden_time: 0.7
      max_range: 5.0
      search_time: 5.0
    input:
      max_delay: 0.3
      mounts:
      - ''
      odometry_topic: ''
      pcd_frame: auto
      reliability: auto
      sensor_frame: ''
      tf_namespace: ''
      transform_timeout: 0.2
    motion:
      drift: 0.03
      driving_range: 23.0
      margin: 0.2
      min_speed: 0.3
      min_travel: 0.6
      report_probability: 0.95
      report_standing:
      - ''
      report_static: false
      static_time: 1.0
      timing_error: 0.02
    objects:
      coast_time: 1.0
      hidden_time: 3.0
      link_distance: 0.4
      max_size:
      - 19.0
      - 3.2
      person_width: 0.5
      solid_length: 1.2
      vehicle_size:
      - 4.0
      - 1.7
    odometry:
      enabled: true
    output:
      odometry_frame: tracker_odom
      odometry_tf: false
      path_horizon: 3.0
      space_horizon: 1.5
      space_range: 8.0
      trail_duration: 2.0
      view_frame: tracker_view
    projection:
      cell_size: 0.2
      enabled: true
      footprint:
      - 0.0
      - 0.0
      - 0.0
      - 0.0
      max_height: 2.3
      max_range: 50.0
      min_height: 0.3
      min_range: 0.5
    speed_limit:
      contact_time: 2.0
      min_percent: 10.0
      robot_radius: 0.3
      slow_distance: 2.0
      top_speed: 1.0
    topics:
    - points
