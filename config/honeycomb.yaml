# This study repeats the paper's on the honeycomb lattice.
# Run it with: snakemake --cores 8 --configfile config/honeycomb.yaml

lattice: honeycomb
output_dir: studies/honeycomb
tolerance: 1.0e-5

phase_diagram:
  clusters: [1x1, hexagon]
  t_points: 21

series:
  order: 11

beyond:
  cluster: hexagon
  vary: [mu, t]

spectra:
  cluster: hexagon
  dispersion: true
  momentum_map: true
  points:
    - {name: I, t: 0.04, mu: 0.4}
    - {name: II, t: 0.08, mu: 0.35}
    - {name: III, t: 0.045, mu: 1.4}
