# The default: a 3-D lidar outdoors. These values are also what the node uses without a file.
# docs/parameters.md lists every parameter.
/**:
  ros__parameters:
    fixed_frame: ""                     # odom where TF has it, otherwise the sensor's frame
    projection:
      max_range: 50.0
      min_height: 0.3
      max_height: 2.3
      footprint: [0.0, 0.0, 0.0, 0.0]   # x_min, x_max, y_min, y_max of the robot in base_link
    motion:
      margin: 0.2
      report_static: false
    filter:
      detection_probability: 0.9        # p_D
      rho_phi: 0.8
      clutter_rate: 10.0                # lambda_c
