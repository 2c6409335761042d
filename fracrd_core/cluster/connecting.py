"""A client for each kind of cluster."""

import logging
import signal
import socket
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask
import psutil
from distributed import Client, Future, LocalCluster, Security

from fracrd_core.cluster.dask_settings import NANNY_PRELOAD, SETTINGS, WORKER_PRELOAD
from fracrd_core.cluster.forking import can_fork, holding_signals, start_the_server, stop_the_server
from fracrd_core.cluster.sizing import local_size
from fracrd_core.cluster.stopping import busy_runs
from fracrd_core.errors import FracrdError, explain_os_error
from fracrd_core.fallback import optional
from fracrd_core.storage.folder import Folder
from fracrd_core.study.schema.cluster_keys import Cluster, seconds

log = logging.getLogger("fracrd")

_LOOPBACK = "127.0.0.1"
_CHECKPOINT_WAIT = 5  # seconds that stopping may take for the sake of checkpoints


@dataclass(frozen=True)
class Demand:
    most_jobs: int  # that can ever run at once
    run_memory: int
    outstanding: Callable[[], int]  # jobs that are waiting or running
    give_up: Callable[[Exception], None]
    one_try: bool = False  # a batch job that ends is not replaced


@dataclass(frozen=True)
class Pool:
    client: Client
    threads: int  # that each run may use
    resources: dict[str, int] | None = None

    def release(self, futures: list[Future]) -> None:
        """Cancels jobs, and gives their runs a moment to checkpoint."""
        deadline = time.monotonic() + _CHECKPOINT_WAIT
        with suppress(Exception):  # the cluster may be gone already
            if futures:
                self.client.sync(lambda: self.client.cancel(futures, asynchronous=True), callback_timeout=2)
            while futures and time.monotonic() < deadline:
                busy = self.client.run(busy_runs, on_error="ignore", callback_timeout=2)
                if not any(busy.values()):
                    break
                time.sleep(0.1)


@contextmanager
def connect(cluster: Cluster, folder: Folder, demand: Demand) -> Iterator[Pool]:
    stack = ExitStack()
    try:
        stack.enter_context(dask.config.set(SETTINGS))
        logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)  # we say what went wrong ourselves
        opener = {"local": _local, "scheduler": _scheduler}.get(cluster.kind, _batch)
        if opener is not _local:
            stop_the_server()
        yield opener(stack, cluster, folder, demand)
    finally:
        with holding_signals():  # or jobs would be left in the queue
            stack.close()


@holding_signals()  # a cluster that is half started cannot be closed
def _start(stack: ExitStack, host: str, **options: Any) -> tuple[LocalCluster, Client]:
    """Whoever reaches a scheduler can run code as its owner, even over loopback on a shared node: hence TLS."""
    private = f"{_LOOPBACK}:0"
    made = LocalCluster(
        host=host,
        protocol="tls://",
        security=Security.temporary(),
        dashboard_address=private,
        worker_dashboard_address=private,
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL + 1,
        processes=True,
        threads_per_worker=1,
        memory_limit=0,
        local_directory=stack.enter_context(tempfile.TemporaryDirectory(prefix="fracrd-", ignore_cleanup_errors=True)),
        **options,
    )
    stack.enter_context(made)
    return made, stack.enter_context(Client(made, set_as_default=False))


def _local(stack: ExitStack, cluster: Cluster, folder: Folder, demand: Demand) -> Pool:
    workers, threads = local_size(cluster, demand.run_memory)
    if workers < (cluster.workers or 0) or threads < cluster.threads:
        log.warning("the cores and memory allowed here fit %d worker(s) of %d thread(s); using those", workers, threads)
    start_the_server()
    if can_fork():
        stack.enter_context(dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"}))
    preloads = {"preload": [WORKER_PRELOAD], "preload_nanny": [NANNY_PRELOAD]}
    return Pool(_start(stack, _LOOPBACK, n_workers=min(workers, demand.most_jobs), **preloads)[1], threads)


def _batch(stack: ExitStack, cluster: Cluster, folder: Folder, demand: Demand) -> Pool:
    on_interrupt = signal.getsignal(signal.SIGINT)
    from fracrd_core.cluster.batch import Fleet

    signal.signal(signal.SIGINT, on_interrupt)  # importing dask-jobqueue takes Ctrl-C over
    made, client = _start(stack, _own_address(cluster.interface), n_workers=0)
    fleet = stack.enter_context(closing(Fleet(cluster, folder, made, client, demand.run_memory, demand.one_try)))
    _watch(
        stack, client, demand, seconds(cluster.wait or "24h"), lambda: fleet.adjust(demand.outstanding()), fleet.explain
    )
    return Pool(client, cluster.threads)


def _own_address(interface: str | None) -> str:
    """Where the workers of batch jobs are to find this machine."""
    if not interface:
        with optional("Dask's choice of a network interface"):
            from distributed.utils import get_ip

            return get_ip()
        return socket.gethostname()
    known = {
        name: one.address
        for name, own in psutil.net_if_addrs().items()
        for one in own[::-1]
        if one.family == socket.AF_INET
    }
    if interface not in known:
        raise FracrdError(f"cluster.interface: {interface!r} has no IPv4 address here; choose from {', '.join(known)}")
    return known[interface]


def _scheduler(stack: ExitStack, cluster: Cluster, folder: Folder, demand: Demand) -> Pool:
    wait, target = seconds(cluster.wait or "5min"), cluster.address or cluster.scheduler_file
    deadline = time.monotonic() + min(wait, 60)
    while cluster.scheduler_file and not Path(cluster.scheduler_file).exists():  # Dask would wait for ever
        if time.monotonic() > deadline:
            raise FracrdError(
                f"cluster.scheduler_file: {target} did not appear; start the scheduler, or correct the path"
            )
        time.sleep(0.2)
    try:
        client = Client(
            cluster.address, scheduler_file=cluster.scheduler_file, timeout=min(wait, 15), set_as_default=False
        )
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise FracrdError(
            f"cluster: no Dask scheduler answers at {target} ({error}); start it, or correct the address"
        ) from None
    stack.enter_context(client)
    _watch(stack, client, demand, wait, lambda: None, lambda: f"the scheduler at {target} has none; start some")
    if cluster.threads == 1:
        return Pool(client, 1)
    workers = client.scheduler_info(n_workers=-1)["workers"].values()
    if any(worker["resources"].get("cores", 0) >= cluster.threads for worker in workers):
        return Pool(client, cluster.threads, {"cores": cluster.threads})
    log.warning("no worker was started with --resources cores=%d or more, so each run gets one thread", cluster.threads)
    return Pool(client, 1)


def _watch(
    stack: ExitStack, client: Client, demand: Demand, wait: float, tend: Callable[[], None], explain: Callable[[], str]
) -> None:
    """Calls `tend` now and then, and gives up if there has been work but no worker for `wait` seconds."""
    closed = threading.Event()

    def watch() -> None:
        since, told = time.monotonic(), False
        try:
            while not closed.wait(0.5):
                tend()
                if not demand.outstanding() or client.nthreads():
                    since, told = time.monotonic(), False
                elif time.monotonic() - since > wait:
                    raise FracrdError(f"no worker came in {wait:g} s (cluster.wait): {explain()}")
                elif time.monotonic() - since > 60 and not told:
                    told = True
                    log.warning("waiting for workers: %s", explain())
        except OSError as error:
            demand.give_up(FracrdError(explain_os_error(error)))
        except Exception as error:
            demand.give_up(error)

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    stack.callback(thread.join, 10)
    stack.callback(closed.set)
