# This study repeats the paper's on the simple cubic lattice.
# Run it with: snakemake --cores 8 --configfile config/cubic.yaml

lattice: cubic
output_dir: studies/cubic
tolerance: 1.0e-5

phase_diagram:
  clusters: [1x1x1, 2x2x1, 2x2x2]
  t_points: 21

series:
  order: 9

beyond:
  cluster: 2x2x2
  vary: [mu, t]

spectra:
  cluster: 2x2x2
  dispersion: true
  momentum_map: true
  points:
    - {name: I, t: 0.015, mu: 0.45}
    - {name: II, t: 0.03, mu: 0.39}
    - {name: III, t: 0.017, mu: 1.44}
