"""Starting a run from the snapshots of a finished one that differs from it only in its later times."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fracrd_core.pipeline.shared.corrections import correction_to
from fracrd_core.pipeline.shared.outdated import is_by_the_other_method
from fracrd_core.solver.integration import Integration
from fracrd_core.solver.problem import SAME_TIME
from fracrd_core.storage.snapshots import Layout
from fracrd_core.storage.stored_run import StoredRun
from fracrd_core.study.model.round_numbers import multiples
from fracrd_core.study.model.run import Run


def continue_a_relative(
    run: Run, relatives: Sequence[StoredRun], integration: Integration, save: Callable[[np.ndarray], None]
) -> StoredRun | None:
    """Takes over from the relative that gets furthest, if there is one, and returns it."""
    layout = Layout.of(run)
    shared = [(*_shared_start(run, relative), relative) for relative in relatives]
    for count, samples, donor in sorted(shared, key=lambda entry: -entry[0]):
        if count and donor.record(thorough=True):
            shared_part = replace(layout, shape=(count, *layout.shape[1:]))
            fields = [donor.snapshots(s, shared_part) for s in range(len(run.problem.species))]
            for state in map(np.stack, zip(*fields, strict=True)):
                save(state)
            series, probes = donor.recorded(run.problem)
            integration.continue_from(state, donor.notes()[:count], series[samples], probes[samples])
            return donor
    return None


def _shared_start(run: Run, donor: StoredRun) -> tuple[int, np.ndarray]:
    """How many snapshots `run` can take from `donor` and still give its own numbers, and which of its samples."""
    record, nothing = donor.record(), (0, np.zeros(0, int))
    if not record or correction_to(run, donor, record.outcome):
        return nothing
    # A run by the other method is the same as ours until its habitat emptied.
    differs, count = is_by_the_other_method(run, record.outcome), 0
    for i, (time, notes) in enumerate(zip(run.schedule.snapshots, donor.notes(), strict=False)):
        if notes.time != time or (differs and notes.emptied):
            break
        count = i + 1 if notes.can_be_continued else count
    if not count:
        return nothing
    theirs = multiples(*record.samples)
    ours = run.schedule.samples[run.schedule.samples <= run.schedule.snapshots[count - 1] * (1 + SAME_TIME)]
    return (count, np.searchsorted(theirs, ours)) if np.isin(ours, theirs).all() else nothing
