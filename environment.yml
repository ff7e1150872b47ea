# conda env create -f environment.yml, from this folder. The dependencies are those of pyproject.toml.
name: qmclib
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - -e .[book,cluster]
