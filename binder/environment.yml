# Binder reads this file and ignores the one above it. The pip path is relative to this folder.
name: systree-widgets
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - -e ..
