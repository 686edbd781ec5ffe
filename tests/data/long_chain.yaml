# Over tiny.yaml: one chain, and one point of a scan, that last long enough to be killed after
# their first checkpoints.
monte_carlo:
  chains: 1
  transitions: {hoppings: 0.1}
  edge: {mu_min: -1, mu_max: 0.8, mu_points: 2, size: 8, temperature: 0.01, sweeps: 40000}
scans:
  densities:
    call: qmc.simulate
    with: {t: 0.04, temperature: 0.01, size: 8}
    cases: [{mu: 0.8, sweeps: 60000}, {mu: 0.4, sweeps: 1000}]
