# This study maps the whole phase diagram, with the superfluid.
# Run it with: snakemake --cores 8 --configfile config/superfluid.yaml

output_dir: studies/superfluid
paper: false

superfluid:
  t_max: 0.1
  t_points: 25
  mu_min: -0.4
  mu_max: 1.8
  mu_points: 56
  cuts: [0.04, 0.07, 0.1]
  clusters: [1x1, 2x1, 2x2, 3x2]
  points:
    - {name: A, t: 0.03, mu: 0.37}
    - {name: B, t: 0.053, mu: 0.37}
    - {name: C, t: 0.065, mu: 0.37}
    - {name: D, t: 0.1, mu: 0.37}

spectra:
  omega_min: -1.5
  omega_max: 2.0
