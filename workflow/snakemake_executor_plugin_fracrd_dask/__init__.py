"""The Snakemake executor `fracrd-dask`. Every start of Snakemake imports this module, so Dask is imported late."""

import os
import shlex
import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.real import RealExecutor
from snakemake_interface_executor_plugins.settings import CommonSettings, ExecMode

if TYPE_CHECKING:
    from fracrd_core.pipeline.driver.dispatch import Dispatcher

# Declared as local so that `--cores` alone is enough, as it is without the plugin.
common_settings = CommonSettings(non_local_exec=False, implies_no_shared_fs=False, job_deploy_sources=False)


class Executor(RealExecutor):
    """Reports from the callbacks of Dask's futures, so nothing is polled."""

    def __post_init__(self) -> None:
        self._stack = ExitStack()
        self._dispatcher: Dispatcher | None = None
        self._on_sigterm = signal.getsignal(signal.SIGTERM)

    def run_job(self, job: Any) -> None:
        info = SubmittedJobInfo(job)
        if job.is_norun:
            self.report_job_success(info)
            return
        dispatcher = self._dispatcher or self._connect()
        # Starting Snakemake again costs a second, so only rules that are not ours pay it.
        ours = job.is_shell and dispatcher.is_ours(job.shellcmd)
        if ours:
            for output in job.output:
                Path(output).parent.mkdir(parents=True, exist_ok=True)  # Snakemake removes empty folders at its end
        command = job.shellcmd if ours else self.format_job_exec(job)
        dispatcher.submit(job.name, command, lambda error: self._report(info, error))

    def _report(self, info: SubmittedJobInfo, error: str | None) -> None:
        from fracrd_core.storage.files import look_again

        if error:
            self.report_job_error(info, msg=error)
            return
        for output in info.job.output:
            look_again(Path(output))
        self.report_job_success(info)

    def _connect(self) -> "Dispatcher":
        from fracrd_core.errors import FracrdError
        from fracrd_core.fallback import optional
        from fracrd_core.pipeline.driver.dispatch import Dispatcher
        from fracrd_core.storage.files import LATENCY_SECONDS

        workflow: Any = self.workflow
        # Snakemake's own few seconds are meant for jobs on this machine.
        with optional("a longer wait for the files of jobs"):
            workflow.execution_settings.latency_wait = max(workflow.execution_settings.latency_wait, LATENCY_SECONDS)
        if Dispatcher.current:
            signal.signal(signal.SIGTERM, self._on_sigterm)  # Snakemake's own would wait for every run to end
        elif "LAYOUT" not in workflow.globals:
            raise WorkflowError("the executor fracrd-dask is for workflows that include fracrd's Snakefile")
        try:
            dispatcher = Dispatcher.current or self._stack.enter_context(
                Dispatcher(workflow.globals["LAYOUT"].plan, workflow.cores)
            )
        except FracrdError as error:
            raise WorkflowError(str(error)) from None
        dispatcher.on_breakdown = lambda error: workflow.scheduler.executor_error_callback(WorkflowError(str(error)))
        self._dispatcher = dispatcher
        return dispatcher

    def shutdown(self) -> None:
        self._stack.close()

    def cancel(self) -> None:
        self._stack.close()

    @property
    def cores(self) -> str:
        return "all"

    def get_python_executable(self) -> str:
        return shlex.quote(sys.executable)

    def get_exec_mode(self) -> Any:
        return ExecMode.SUBPROCESS

    def get_job_exec_prefix(self, job: Any) -> str:
        return f"cd {shlex.quote(os.fspath(self.workflow.workdir_init))}"
