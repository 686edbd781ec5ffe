# Over tiny.yaml: one chain that lasts long enough to be killed after its first checkpoint.
monte_carlo:
  chains: 1
  transitions: {hoppings: 0.1}
  edge: {mu_min: -1, mu_max: 0.8, mu_points: 2, size: 8, temperature: 0.01, sweeps: 40000}
