"""The progress display. It reads the small files that jobs leave, so it costs the workers next to nothing."""

import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

from fracrd_core.formatting import show_seconds
from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.batch_progress import read_positions
from fracrd_core.pipeline.shared.plan import Plan
from fracrd_core.pipeline.shared.stages import wanted


class Tracker:
    def __init__(self, plan: Plan, pending: Collection[str]) -> None:
        self.plan, self.total = plan, sum(map(len, plan.batches.values()))
        self.done = self.before = self.total - len(pending)
        self.open = {
            name: sum(task.run_id in pending for task in tasks)
            for name, tasks in plan.batches.items()
            if not plan.partial
        }
        self.what = "searches" if plan.searching else "runs"
        self.first: tuple[float, float] | None = None

    def look(self) -> tuple[float, str]:
        """The fraction done, and a line of text."""
        folder, end = self.plan.folder, self.plan.study.schedule.end
        for path in (folder.done / "simulate").glob("*.json"):
            self.done += self.open.pop(path.stem, 0)
        if not self.open:
            stages = wanted(self.plan)
            left = receipts.missing(self.plan, stages) or stages[-1:]
            return 1.0, f"{self.done:,}/{self.total:,} {self.what}, {left[0].doing}"
        done, times = self.done, []
        for batch, now in read_positions(folder).items():
            if batch in self.open:
                done += now.done
                times += [now.time] * len(now.running)
        starts_again = self.plan.study.has_accuracy or self.plan.study.search
        work = done + sum(times) / end * (not starts_again)
        text = f"{done:,}/{self.total:,} {self.what}"
        if times:
            span = f"{min(times):.4g}" + (f" to {max(times):.4g}" if min(times) < max(times) else "")
            text += f", {len(times):,} at t = {span} of {end:g}"
        if work == self.before:
            return work / self.total, text if any(times) else f"{text}, starting"
        # The rate is taken from the first sign of life, which leaves out the queue, start-up and resumed work.
        since, base = self.first = self.first or (time.monotonic(), work)
        if work > base and (elapsed := time.monotonic() - since) > 2:
            text += f", {show_seconds((self.total - work) * elapsed / (work - base))} left"
        return work / self.total, text


@contextmanager
def showing_progress(plan: Plan, pending: Collection[str]) -> Iterator[None]:
    console = Console(stderr=True)
    if not console.file.isatty():
        yield
        return
    columns = (SpinnerColumn(), BarColumn(bar_width=16), TextColumn("{task.description}", markup=False))
    tracker, finished = Tracker(plan, pending), threading.Event()
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as display:
        bar = display.add_task("starting", total=1.001)

        def follow() -> None:
            while not finished.wait(0.5):
                fraction, text = tracker.look()
                display.update(bar, completed=fraction, description=text)

        threading.Thread(target=follow, daemon=True).start()
        try:
            yield
        finally:
            finished.set()
