# For `snakemake --software-deployment-method conda`, from a checkout.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.txt
