# This study fits temperatures to a microscope's images.
# Run it with: snakemake --cores 8 --configfile config/thermometry.yaml

output_dir: studies/thermometry
paper: false
lattice: square

thermometry:
  atom: Rb-87
  wavelength_nm: 1064
  trap_hz: 50
  fidelity: 0.98
  runs:
    # A run with your own images looks like this:
    # - {name: run 17, depth: 14, images: data/run_17/*.mat}
    - {name: cold, depth: 15, simulate: {atoms: 450, temperature_nk: 2}}
    - {name: warm, depth: 15, simulate: {atoms: 450, temperature_nk: 5}}
    - {name: two shells, depth: 14, trap_hz: [62, 78], simulate: {atoms: 750, temperature_nk: 3}}
    - {name: shallow, depth: 11, simulate: {atoms: 450, temperature_nk: 1.5}}
