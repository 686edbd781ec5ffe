# This study varies more parameters of the cluster, and scores each choice against the series.
# Run it with: snakemake --cores 8 --configfile config/beyond.yaml

output_dir: studies/beyond
tolerance: 1.0e-4

phase_diagram:
  clusters: [8-corner]

series:
  order: 10

beyond:
  cluster: 4x2
  vary: [mu, t]
  rivals:
    clusters: [2x2, 4x2, 8-corner, 3x3]
    choices: [[mu], [t], [mu, t], [site_mu], [site_mu, t], [mu, bond_t], [site_mu, bond_t]]

spectra:
  dispersion: true
  momentum_map: true
  points:
    - {name: II, t: 0.03, mu: 0.4}
    - {name: III, t: 0.06, mu: 0.35}
