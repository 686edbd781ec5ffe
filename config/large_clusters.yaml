# This study uses clusters of up to twice the paper's size.
# Run it with: snakemake --cores 8 --configfile config/large_clusters.yaml

output_dir: studies/large_clusters
tolerance: 1.0e-4

phase_diagram:
  clusters: [3x3, 10-tilted, 4x3, 4x4]
  fillings: [1]

finite_size:
  clusters: [1x1, 2x2, 3x2, 8-corner, 3x3, 10-tilted, 4x3, 4x4]

spectra:
  cluster: 4x3
  points:
    - {name: II, t: 0.03, mu: 0.4}
    - {name: III, t: 0.06, mu: 0.35}
