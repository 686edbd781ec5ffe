# This study reproduces the paper by Knap, Arrigoni and von der Linden, arXiv:0909.3228.
# Energies are in units of U, and config/README.md explains every key.

lattice: square
vary: [mu]
tolerance: 1.0e-6
output_dir: .

phase_diagram:
  clusters: [1x1, 2x2, 3x2, 8-corner]
  fillings: [1, 2]

spectra:
  cluster: 8-corner
  eta: 0.05
  points:
    - {name: I, t: 0.005, mu: 0.5}
    - {name: II, t: 0.03, mu: 0.4}
    - {name: III, t: 0.06, mu: 0.35}
    - {name: IV, t: 0.01, mu: 1.5}
    - {name: V, t: 0.035, mu: 1.4}

series:
  order: 8
