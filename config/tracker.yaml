/**:
  ros__parameters:
    filter:
      rho_phi: 0.8
