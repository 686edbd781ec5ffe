# The least that runs every rule, with names that are awkward to draw.
tolerance: 1.0e-4
custom_clusters: [{name: _L$, sites: [[0, 0], [1, 0], [0, 1]], superlattice: [[1, 1], [2, -1]]}]
phase_diagram: {clusters: [_L$], fillings: [1], t_points: 5}
finite_size: {clusters: [_L$, 1x1]}
beyond: {cluster: _L$, vary: [site_mu]}
spectra:
  cluster: _L$
  k_points: 7
  omega_points: 21
  map_points: 5
  dispersion: true
  momentum_map: true
  points: [{name: _a, t: 0.03, mu: 0.4}]
converged: {order: 3, t_points: 4, tolerance: 1.0e-3}
superfluid:
  {order: 2, tolerance: 1.0e-3, t_points: 2, mu_max: 0.9, mu_points: 4, cuts: 0.04, cut_points: 5,
   clusters: [1x1, _L$], points: [{name: _m, t: 0.03, mu: 0.4}, {name: $s, t: 0.1, mu: 0.4}]}
experiment:
  {atom: 87Rb, wavelength_nm: 1064, depth: 15, atoms: 100, trap_hz: 60, temperatures_nk: [0, 4],
   order: 2, depth_points: 3, time_of_flight: {depths: 12, entropy_per_atom: 0.8, sweeps: 5000}}
series: {order: 6}
figures: {dpi: 60}
monte_carlo:
  chains: 1
  transitions: {hoppings: [0.03, 0.15], sizes: [4, 5, 6], sweeps: 2000}
  points: {size: 4, sweeps: 3000}
  edge: {mu_points: 2, size: 4, sweeps: 3000}
thermometry:
  {atom: 87Rb, wavelength_nm: 1064, depth: 20, trap_hz: 150,
   runs: [{name: _r $1, simulate: {atoms: 40, temperature_nk: 4, shots: 50}}]}
spectroscopy:
  {atom: 87Rb, wavelength_nm: 1064, depth: 15, modulation_depths: 20, atoms: 100, trap_hz: 60,
   order: 2, tolerance: 1.0e-3, frequency_points: 61, gap_points: 2}
scans:
  lines:
    call: qmc.simulate
    with: {t: 0.02, temperature: 0.1, size: 4, sweeps: 1000}
    over: {mu: [0.2, 0.5]}
    repeats: 2
    points_per_job: 4
    plot: {x: mu, y: density}
  map:
    call: linked.mott
    over: {t: [0.01, 0.2], filling: [1, 2]}
    with: {order: 1}
    points_per_job: 4
    plot: {x: t, y: filling, z: gap}
