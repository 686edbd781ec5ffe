# This study repeats the paper's on the kagome lattice, whose third band is flat.
# Run it with: snakemake --cores 8 --configfile config/kagome.yaml

lattice: kagome
output_dir: studies/kagome
tolerance: 1.0e-5

phase_diagram:
  clusters: [1x1, 2x1, 3x1]  # These count cells of three sites.
  fillings: [1, 2]
  t_points: 21

spectra:
  cluster: 2x1
  eta: 0.02
  omega_min: -0.8
  omega_max: 1.05
  dispersion: true
  momentum_map: true
  points:
    - {name: I, t: 0.03, mu: 0.4}
    - {name: II, t: 0.055, mu: 0.37}
    - {name: III, t: 0.03, mu: 1.42}
