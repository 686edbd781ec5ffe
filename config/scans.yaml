# This study consists of scans alone. docs/scans.md explains them.
# Run it with: snakemake --cores 8 --configfile config/scans.yaml

output_dir: studies/scans
paper: false
lattice: square

scans:
  # The first Mott lobe, by two methods. Each refuses the hoppings past its own tip.
  lobe:
    with: {tolerance: 1.0e-5}
    over:
      t: {from: 0, to: 0.07, points: 15}
    cases:
      - {call: solve, cluster: 2x2}
      - {call: linked.mott}
    plot: {x: t, y: [[mu_minus, mu_plus]]}

  # Hard-core bosons at half filling lose their stiffness sooner on a larger sample.
  stiffness:
    call: qmc.simulate
    with: {t: 0.1, mu: 0, model.max_occupation: 1, sweeps: 10000}
    over:
      size: [6, 12, 24]
      temperature: {from: 0.04, to: 0.11, points: 8}
    plot: {x: temperature, y: superfluid_density, by: size}

  # Disorder closes the Mott gap. The Bose glass is compressible, but has almost no stiffness.
  bose_glass:
    call: config/functions/bose_glass.py:disordered_sample
    with: {t: 0.02, mu: 0.45, temperature: 0.01, size: 8, sweeps: 5000}
    over:
      disorder: [0, 0.35, 0.45, 0.55, 0.65]
    repeats: 10
    units: {disorder: U}
    plot: {x: disorder, y: [compressibility, superfluid_density]}
