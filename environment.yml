# The dependencies of pyproject.toml, for conda. A test keeps the two in step.
#   conda env create -f environment.yml && conda activate fracrd && pip install --no-deps .
name: fracrd
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - cftime>=1.6.4
  - cryptography>=43
  - dask-core>=2025.11
  - dask-jobqueue>=0.9,<0.10
  - distributed>=2025.11
  - ducc0>=0.39
  - google-crc32c>=1.6
  - h5netcdf>=1.6
  - h5py>=3.12
  - imageio-ffmpeg>=0.6
  - jinja2>=3.1
  - matplotlib-base>=3.10
  - mpmath>=1.3
  - numba>=0.62
  - numpy>=2.1
  - openpyxl>=3.1.5
  - pillow>=11
  - psutil>=6
  - pydantic>=2.12
  - rasterio>=1.4.3
  - rich>=14
  - ruamel.yaml>=0.18
  - scipy>=1.15
  - sympy>=1.13
  - tqdm>=4.66
  - typer>=0.20
  - xarray>=2026.2
  - zarr>=3.1.3
  - pip
  - pip:
      - snakemake>=9.27,<10  # conda has it in bioconda, not in conda-forge
