# This study repeats the paper's on the triangular lattice.
# Run it with: snakemake --cores 8 --configfile config/triangular.yaml

lattice: triangular
output_dir: studies/triangular
tolerance: 1.0e-5

phase_diagram:
  clusters: [1x1, triangle, 2x2, hexagon]
  t_points: 21

series:
  order: 9

beyond:
  cluster: hexagon
  vary: [mu, t]

spectra:
  cluster: hexagon
  dispersion: true
  momentum_map: true
  points:
    - {name: I, t: 0.015, mu: 0.45}
    - {name: II, t: 0.035, mu: 0.37}
    - {name: III, t: 0.02, mu: 1.43}
