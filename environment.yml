# conda env create -f environment.yml. The dependencies are listed in pyproject.toml.
name: systree-widgets
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - -e .
