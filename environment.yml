name: ecg-ml-course
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      # The versions are pinned in pyproject.toml.
      - --editable .[dev]
