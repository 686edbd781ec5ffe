# The least that takes every kind of step through a scheduler.
tolerance: 1.0e-5
phase_diagram: {clusters: [2x2], fillings: [1], t_points: 5}
spectra:
  cluster: 2x2
  k_points: 7
  omega_points: 21
  points: [{name: I, t: 0.03, mu: 0.4}]
series: {order: 6}
figures: {dpi: 60}
