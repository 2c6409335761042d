"""Which software made a result."""

import json
import platform
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from fracrd_core import origin

SOURCE, COMMIT = "fracrd_source", "fracrd_commit"
_WRITER = "fracrd_written_by"
_PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "ducc0", "xarray", "zarr", "dask", "snakemake")


@cache
def versions() -> dict[str, str]:
    """Of Python, fracrd and the packages that it computes with. Stale results are recognised by the entry `SOURCE`."""
    found = {"python": platform.python_version(), "fracrd": origin.VERSION, SOURCE: origin.source_digest()}
    if commit := origin.commit():
        found[COMMIT] = commit
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


def signature() -> dict[str, str]:
    """The attribute by which a dataset names the software that made it, which may be later than that of its runs."""
    return {_WRITER: json.dumps(versions())}


def is_ours(attributes: Mapping[str, Any]) -> bool:
    """Whether this very source code made the dataset that has these attributes."""
    return json.loads(attributes.get(_WRITER, "{}")).get(SOURCE) == versions()[SOURCE]
