# For conda, micromamba and Binder, on Linux and macOS. On Windows use pip: see docs/running.md.
name: ecg-ml-course
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  # The same lower bounds as in pyproject.toml.
  - edfio>=0.4.9
  - filelock>=3.13
  - h5py>=3.11
  - ipykernel>=6.17.1
  - ipywidgets>=7.7.1
  - jinja2>=3.1.2
  - joblib>=1.4.2
  - jupyterlab>=4.0.0
  - keras>=3.8
  - latex2mathml>=3.77
  - lightgbm>=4.5
  - matplotlib-base>=3.9
  - mpmath>=1.3
  - nbclient>=0.10
  - nbconvert-core>=7.16
  - nbformat>=5.10.4
  - numpy>=2.0
  - onnx>=1.17
  - onnxruntime>=1.19
  - openpyxl>=3.1.2
  - pandas>=2.2.3,<3 # conda-forge's wfdb 4.3.0 cannot be imported beside pandas 3
  - pillow>=10.3
  - platformdirs>=4.0
  - pydicom>=3.0.1
  - pywavelets>=1.6
  - requests>=2.31
  - scikit-learn>=1.5
  - scipy>=1.13
  - statsmodels>=0.14.2
  - tensorflow>=2.18
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - urllib3>=2.0.2
  - wfdb>=4.3
  - pip
  - pip:
      - bioread>=3.0.1 # conda-forge has none
      - --editable .
