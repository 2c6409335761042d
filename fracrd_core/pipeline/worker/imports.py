"""Importing this readies the process from which local workers are forked, with all that any job needs."""

import gc
from importlib import import_module
from pkgutil import iter_modules

from fracrd_core.cluster.forking import outlast_termination
from fracrd_core.importing import without_collecting

with without_collecting():
    from fracrd_core.pipeline.worker import jobs

    for name in ("distributed", "dask.array", "matplotlib.backends.backend_agg", f"{__package__}.dask_tasks"):
        import_module(name)
    for module in iter_modules(jobs.__path__):
        import_module(f"{jobs.__name__}.{module.name}")
    gc.freeze()  # or each worker would copy every page as it looks for garbage

outlast_termination()
