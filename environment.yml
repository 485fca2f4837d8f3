# conda env create --file environment.yml && conda activate volrep && volrep run
# Conda supplies Python, and pip the same pinned versions as reproduce.sh.
name: volrep
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15  # the pinned numpy, scipy and contourpy have no wheel for 3.15
  - pip
  - pip:
      - "--only-binary=:all:"
      - --constraint constraints.txt
      - arch>=9,<10
      - click>=8.2.1
      - filelock>=3.13
      - ipykernel>=6.17
      - ipython>=7.34
      - ipywidgets>=7.7
      - jinja2>=3.1.2
      - joblib>=1.4
      - jupyter-client>=7.4.9
      - jupyterlab>=4.2
      - markupsafe>=2.1
      - matplotlib>=3.9
      - mistune>=3.1
      - nbclient>=0.10
      - nbformat>=5.10
      - numpy>=2.1
      - openpyxl>=3.1
      - pandas>=2.2.3
      - papermill>=2.6
      - pillow>=10
      - pygments>=2.17
      - python-calamine>=0.3
      - rdata>=0.11.2
      - requests>=2.32.2
      - scipy>=1.15
      - statsmodels>=0.15
      - threadpoolctl>=3.5
      - tqdm>=4.66
      - urllib3>=2.6.3
      - xlrd>=2
      - ziamath>=0.13
      - --editable .
