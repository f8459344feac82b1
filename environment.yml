# conda env create -f environment.yml && conda activate blindpoly && pip install --no-deps -e .
name: blindpoly
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.lock
