# This study repeats the paper's on a square lattice with a staggered potential, which has lobes at
# half-integer fillings too. docs/models.md explains the keys.
# Run it with: snakemake --cores 8 --configfile config/superlattice.yaml

lattice:
  vectors: [[1, 1], [1, -1]]
  sites: [[0, 0], [1, 0]]
model:
  potential: [0.2, -0.2]

output_dir: studies/superlattice
tolerance: 1.0e-5

custom_clusters:
  # A site is given by its cell and by its number in the cell.
  - name: plaquette
    sites: [[0, 0, 0], [0, 0, 1], [1, 0, 0], [0, -1, 1]]
    superlattice: [[1, 1], [1, -1]]

phase_diagram:
  clusters: [1x1, plaquette]
  fillings: [1/2, 1, 3/2, 2]
  t_points: 21

spectra:
  cluster: plaquette
  eta: 0.03
  dispersion: true
  momentum_map: true
  points:
    - {name: I, t: 0.03, mu: -0.05}
    - {name: II, t: 0.03, mu: 0.45}
    - {name: III, t: 0.02, mu: 0.97}
