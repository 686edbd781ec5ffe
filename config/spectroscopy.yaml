# This study computes lattice modulation spectra and a Bragg spectrum.
# Run it with: snakemake --cores 8 --configfile config/spectroscopy.yaml

output_dir: studies/spectroscopy
paper: false
lattice: square

spectroscopy:
  atom: Rb-87
  wavelength_nm: 1064
  depth: 12  # The Bragg spectrum is computed at this depth, in recoil energies.
  modulation_depths: [11.5, 13, 15, 18]
  atoms: 800
  trap_hz: 60
  broadening_hz: 25
  frequency_max_khz: 1.5
