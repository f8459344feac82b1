# conda only supplies Python here, and pip the locked packages. See docs/installing.md.
name: blindpoly
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.lock
      - -r requirements/test.lock
      - -r requirements/notebooks.lock
      - -r requirements/lab.lock
