"""Parameter studies of space-fractional reaction-diffusion systems. Analyses are in `fracrd_core.analysis`."""

from typing import TYPE_CHECKING, Any

from fracrd_core.errors import FracrdError, RunWarning, StudyError
from fracrd_core.origin import VERSION

if TYPE_CHECKING:
    from fracrd_core.api import open_analysis, open_study, run_study, simulate, simulate_sweep

__version__ = VERSION

__all__ = [
    "FracrdError",
    "RunWarning",
    "StudyError",
    "open_analysis",
    "open_study",
    "run_study",
    "simulate",
    "simulate_sweep",
]


def __getattr__(name: str) -> Any:
    """The numerical stack is imported on first use, which keeps `fracrd --help` quick."""
    if name not in __all__:
        raise AttributeError(f"module 'fracrd_core' has no attribute '{name}'")
    from fracrd_core.importing import without_collecting

    with without_collecting():
        import dask.array  # noqa: F401  # which xarray imports for its first dataset

        from fracrd_core import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
