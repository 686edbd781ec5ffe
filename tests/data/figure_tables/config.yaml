# The workflow made the tables in this folder from this config, and the largest were thinned out.
# They give the tests of the figures something to draw, and are no reference values.
tolerance: 1.0e-4
phase_diagram: {clusters: [1x1, 2x1], fillings: [1, 2], t_points: 12}
finite_size: {clusters: [1x1, 2x1, 2x2]}
beyond: {cluster: 2x1, vary: [mu, t], rivals: {clusters: [1x1, 2x1], choices: [[], [mu]], t_points: 5}}
spectra:
  cluster: 2x1
  k_points: 25
  omega_points: 61
  map_points: 15
  dispersion: true
  momentum_map: true
  points: [{name: I, t: 0.03, mu: 0.4}, {name: II, t: 0.062, mu: 0.37}]
converged: {order: 3, t_points: 8, tolerance: 1.0e-3}
superfluid:
  {order: 2, tolerance: 1.0e-3, t_points: 4, mu_max: 0.9, mu_points: 6, cuts: 0.04, cut_points: 9,
   clusters: [1x1, 2x1], points: [{name: m, t: 0.03, mu: 0.4}, {name: s, t: 0.1, mu: 0.4}]}
experiment:
  {atom: 87Rb, wavelength_nm: 1064, depth: 15, atoms: 100, trap_hz: 60, temperatures_nk: [0, 4],
   order: 2, depth_points: 5, time_of_flight: {depths: 12, entropy_per_atom: 0.8, sweeps: 5000}}
series: {order: 6}
figures: {dpi: 60}
monte_carlo:
  chains: 1
  transitions: {hoppings: [0.03, 0.15], sizes: [4, 5, 6], sweeps: 2000}
  points: {size: 4, sweeps: 3000}
  edge: {mu_points: 3, size: 4, sweeps: 3000}
thermometry:
  {atom: 87Rb, wavelength_nm: 1064, depth: 20, trap_hz: 150,
   runs: [{name: r1, simulate: {atoms: 40, temperature_nk: 4, shots: 50}}]}
spectroscopy:
  {atom: 87Rb, wavelength_nm: 1064, depth: 15, modulation_depths: 20, atoms: 100, trap_hz: 60,
   order: 2, tolerance: 1.0e-3, frequency_points: 61, gap_points: 4}
