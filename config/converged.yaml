# This study sets the exact model's lobes and spectra beside the paper's.
# Run it with: snakemake --cores 8 --configfile config/converged.yaml

output_dir: studies/converged

phase_diagram:
  clusters: [8-corner]

converged:
  order: 5
  tolerance: 1.0e-4

spectra:
  # These are the paper's five points, and one more between II and III.
  points:
    - {name: I, t: 0.005, mu: 0.5}
    - {name: II, t: 0.03, mu: 0.4}
    - {name: IIb, t: 0.05, mu: 0.38}
    - {name: III, t: 0.06, mu: 0.35}
    - {name: IV, t: 0.01, mu: 1.5}
    - {name: V, t: 0.035, mu: 1.4}

series:
  order: 10
