# This study repeats the paper's on the chain.
# Run it with: snakemake --cores 8 --configfile config/chain.yaml

lattice: chain
output_dir: studies/chain
tolerance: 1.0e-5

phase_diagram:
  clusters: [2, 4, 8]
  t_points: 21

series:
  order: 12

beyond:
  cluster: 8
  vary: [mu, t]

spectra:
  cluster: 8
  dispersion: true
  momentum_map: true
  points:
    - {name: I, t: 0.05, mu: 0.4}
    - {name: II, t: 0.15, mu: 0.3}
    - {name: III, t: 0.06, mu: 1.35}
