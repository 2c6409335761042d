"""The Dask configuration that the driver and the workers of batch jobs share."""

# Dask's self-monitoring takes a few per cent of a core from every process, and nobody is looking.
SETTINGS = {
    "distributed.scheduler.allowed-failures": 5,
    "distributed.deploy.lost-worker-timeout": "365d",  # a local worker that is away at that moment is never replaced
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "10s",
}

WORKER_PRELOAD = "fracrd_core.cluster.worker_preload"
NANNY_PRELOAD = "fracrd_core.cluster.nanny_preload"
