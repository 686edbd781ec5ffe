# This study computes what a quantum gas microscope sees of a trapped cloud.
# Run it with: snakemake --cores 8 --configfile config/experiment.yaml

output_dir: studies/experiment
paper: false
lattice: square

experiment:
  atom: Rb-87
  wavelength_nm: 1064
  depth: 15
  transverse_depth: 30
  atoms: 1000
  trap_hz: 60
  temperatures_nk: [0, 1, 3, 6]
  # These clouds are sampled by Monte Carlo, which takes minutes. Set the key to null to skip them.
  time_of_flight:
    depths: [7, 9, 10, 11, 12, 14, 17, 22]
    entropy_per_atom: 0.3

spectra:
  # These three energies are in units of U, not in hertz.
  eta: 0.02
  omega_min: -1.0
  omega_max: 1.0
