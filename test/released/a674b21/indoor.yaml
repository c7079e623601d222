# People and small robots, seen by a flat laser or a 3-D lidar at short range.
/**:
  ros__parameters:
    projection:
      min_range: 0.15
      max_range: 15.0
      min_height: 0.12
      max_height: 1.9
      cell_size: 0.05
    motion:
      margin: 0.1
      min_speed: 0.15
    objects:
      link_distance: 0.15
      vehicle_size: [0.5, 0.3]
      max_size: [1.6, 1.2]
    filter:
      detection_probability: 0.9        # p_D
      rho_phi: 0.8
      clutter_rate: 10.0                # lambda_c
      area: 1000.0
      process_noise: 1.0
      measurement_noise: 0.04
    birth:
      velocity_deviation: 1.5
      semi_axes: [0.3, 0.3]
