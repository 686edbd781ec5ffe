# A quantum gas microscope: snakemake --cores 8 --configfile config/experiment.yaml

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
  time_of_flight:  # by Monte Carlo; set it to null to save its minutes
    depths: [7, 9, 10, 11, 12, 14, 17, 22]
    entropy_per_atom: 0.3

spectra:
  eta: 0.02  # in units of U
  omega_min: -1.0
  omega_max: 1.0
