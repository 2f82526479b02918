# micromamba create -f environment.yml, from this folder. conda and mamba work alike.
name: thresholdcce
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - numpy>=2.1
  - pandas>=3.0
  - scipy>=1.15
  - numba>=0.61,<0.69
  - matplotlib-base>=3.9
  - jinja2>=3.1
  - python-docx>=1.1
  - xlsxwriter>=3.2
  - pip
  - pip:
      - --editable .
