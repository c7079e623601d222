# The model of the paper's simulations. Points are taken as detections as they are, and every
# track above the existence threshold is reported. Values that the paper gives for one scan of
# 0.2 s are converted to seconds.
/**:
  ros__parameters:
    projection:
      enabled: false
    filter:
      detection_probability: 0.95
      rho_phi: 0.95
      clutter_rate: 10.0
      area: 160000.0               # 400 m by 400 m
      survival_probability: 0.951  # 0.99 a scan
      process_noise: 0.2           # an acceleration of 1 m/s^2, held for a scan
      measurement_noise: 1.0
      extent_scale: 0.25
      rate_memory: 2.098           # eta = 1.1
      extent_memory: 50.0
      mean_field_iterations: 1     # shapes this firm gain little from a second round
      prune_existence: 0.00001
    birth:
      rate: 0.05                   # 0.01 a scan
      velocity_deviation: 5.0
      semi_axes: [8.0, 6.0]
      extent_weight: 994.0         # nu = 1000
      measurement_rate: 10.0       # alpha = 100
      rate_weight: 10.0
