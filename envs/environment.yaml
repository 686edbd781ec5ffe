# For `snakemake --software-deployment-method conda`: what the jobs import, at the versions of
# requirements.txt. bosevca itself is not here, because each job loads the copy that planned it.
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - h5py==3.16.0
      - lazy-loader==0.6
      - matplotlib==3.11.2
      - networkx==3.6.1
      - numba==0.68.1
      - numpy==2.4.6
      - pandas==3.1.2
      - periodictable==2.1.0
      - pillow==13.0.0
      - platformdirs==4.16.0
      - psutil==7.2.2
      - pyarrow==26.0.1
      - scipy==1.17.1
      - threadpoolctl==3.8.0
      - tifffile==2026.3.3
      - tqdm==4.70.2
