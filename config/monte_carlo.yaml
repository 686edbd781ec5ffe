# This study uses quantum Monte Carlo for exact results above zero temperature.
# Run it with: snakemake --cores 8 --configfile config/monte_carlo.yaml

output_dir: studies/monte_carlo
# Of the paper, only the lobes and the n(k) that the figures compare with are computed.
paper: false

phase_diagram:
  clusters: [8-corner]

monte_carlo:
  chains: 2
  transitions:
    density: 1
    hoppings: [0.064, 0.068, 0.075, 0.085, 0.1, 0.12]
    sizes: [8, 12, 16, 24]
    sweeps: 20000
  points: {size: 12, temperature: 0.02, sweeps: 40000}
  edge: {t: 0.04, mu_min: 0.6, mu_max: 0.8, mu_points: 11, size: 12, temperature: 0.008, sweeps: 5000}
