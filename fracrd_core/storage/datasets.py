"""The labelled form of results, which `simulate` and study.zarr share, and reading it back."""

import json
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.errors import FracrdError
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.solver.outcome import Outcome, Trust
from fracrd_core.solver.space.probes import count_probes
from fracrd_core.storage import FORMAT, checksums, metric_data
from fracrd_core.storage.descriptions import NO_TEXT, describe, of_study
from fracrd_core.storage.files import atomic_folder
from fracrd_core.storage.gathered import CHECKSUMS, PROBES, RUN_CHECKSUM
from fracrd_core.storage.name_case import check_names_can_be_stored, check_names_were_kept_apart
from fracrd_core.storage.provenance import signature, versions
from fracrd_core.storage.records import RunRecord
from fracrd_core.storage.snapshots import Layout
from fracrd_core.storage.stored_run import StoredRun
from fracrd_core.study.loading import restore
from fracrd_core.study.model.result_names import OF_TRIALS, TRIAL
from fracrd_core.study.model.run import Run
from fracrd_core.study.model.search import Trial
from fracrd_core.study.model.study import OF_TRUST, RESOLVED, Study, position_name
from fracrd_core.study.model.sweep import Sweep

SERIES_DIMENSIONS = ("statistics_time", "species", "statistic")
PROBE_DIMENSIONS = ("statistics_time", "species", "fracrd_probe")


def sweep_coordinates(study: Study) -> dict[str, Any]:
    coordinates: dict[str, Any] = {}
    for dimension in study.sweep.dimensions:
        columns = {dimension.name: dimension.labels, **dimension.columns}
        coordinates |= {name: (dimension.name, np.array(column)) for name, column in columns.items()}
    if study.search and study.sweep.reached:
        coordinates[study.search.name] = (study.sweep.names, np.reshape(study.sweep.reached, study.sweep.shape))
    return coordinates


def point_coordinates(dataset: xr.Dataset) -> dict[str, Any]:
    """Those of a whole study's sweep, with the values that its searches reached, which its document does not have."""
    study = study_of(dataset)
    reached = dataset[study.search.name].to_numpy().ravel().tolist() if study.search else ()
    return sweep_coordinates(study.having_reached(reached))


def skeleton(
    study: Study, rows: Sequence[Mapping[str, Any]], software: Mapping[str, str], trials: Sequence[Sequence[Trial]] = ()
) -> xr.Dataset:
    """All but the large arrays. `rows` come from `describe_run`, one for each point."""
    sweep, variables = study.sweep, {}
    for name in rows[0]:
        values = np.array([row[name] for row in rows], object if isinstance(rows[0][name], str) else None)
        own = ((), ("species",), ("time", "species"))[values.ndim - 1]
        variables[name] = ((*sweep.names, *own), values.reshape(sweep.shape + values.shape[1:]))
    variables |= _of_trials(sweep, trials) if trials else {}
    coordinates = sweep_coordinates(study) | {axis.name: axis.coordinates for axis in study.axes}
    coordinates |= {"time": study.schedule.snapshots, "statistics_time": study.schedule.samples}
    coordinates |= {"species": np.array(sorted(study.species)), "statistic": np.array(STATISTICS)}
    coordinates |= _positions(study)
    coordinates |= metric_data.as_coordinates(study)
    attributes = {
        "fracrd_format": FORMAT,
        "fracrd_study": json.dumps(study.document, ensure_ascii=False),
        "fracrd_versions": json.dumps(dict(software)),
        **signature(),
    }
    return describe(xr.Dataset(variables, coordinates, attributes), of_study(study))


def _of_trials(sweep: Sweep, trials: Sequence[Sequence[Trial]]) -> dict[str, Any]:
    """Those of each point in the order in which they were made, and then NaN."""
    table = np.full((len(OF_TRIALS), sweep.size, max(1, *map(len, trials))), np.nan)
    for point, own in enumerate(trials):
        table[:, point, : len(own)] = np.transpose(own)
    return {
        name: ((*sweep.names, TRIAL), part.reshape(*sweep.shape, -1))
        for name, part in zip(OF_TRIALS, table, strict=True)
    }


def _positions(study: Study) -> dict[str, Any]:
    """The true coordinates of every run, along the axes that are stored as fractions."""
    sweep, found = study.sweep, {}
    boxes = [study.axes_at(sweep.point(index)) for index in range(sweep.size)] if study.ends else []
    for a, axis in enumerate(study.axes):
        if axis.name in study.ends:
            values = np.stack([box[a].coordinates for box in boxes]).reshape(*sweep.shape, -1)
            found[position_name(axis.name)] = ((*sweep.names, axis.name), values)
    return found


def method_variable(study: Study) -> str:
    """The name came after the first release, so a study that uses it for something else keeps it."""
    taken = "run_method" in (*study.species, *study.constants, *study.sweep.columns)
    return "fracrd_run_method" if taken else "run_method"


def describe_run(study: Study, run_id: str, outcome: Outcome) -> dict[str, Any]:
    final_rate = outcome.snapshots[-1].rate if outcome.status == "ok" else ()
    row = {
        "status": outcome.status,
        "run_id": run_id,
        method_variable(study): outcome.method if outcome.finished else "",
        "run_message": outcome.message,
        "run_warnings": "\n".join(outcome.warnings(study.signed)),
        "diverged_time": np.nan if outcome.diverged_time is None else outcome.diverged_time,
        "final_rate": final_rate or [np.nan] * len(study.species),
    }
    if study.has_working_grid:
        row[RESOLVED] = outcome.finished and not outcome.outgrew_the_saved_grid
    return row | _trust_in(study, outcome.trust) if study.has_accuracy else row


def describe_stored_run(study: Study, run_id: str, outcome: Outcome, record: RunRecord | None) -> dict[str, Any]:
    files = {name: state.crc for name, state in record.files.items()} if record else {}
    checksum = checksums.of_run(files, shape_of_probes(study)) if record else 0
    return describe_run(study, run_id, outcome) | {RUN_CHECKSUM: checksum}


def shape_of_probes(study: Study) -> tuple[int, int, int]:
    return len(study.schedule.samples), len(study.species), count_probes(study.axes)


def _trust_in(study: Study, trust: Trust | None) -> dict[str, Any]:
    """The error of a snapshot that was never computed is NaN."""
    errors = np.full((len(study.schedule.snapshots), len(study.species)), np.nan)
    if trust and trust.errors:
        errors[: len(trust.errors)] = trust.errors
    until, settled = (trust.until, trust.settled) if trust else (np.nan, False)
    return dict(zip(OF_TRUST, (errors, until, settled), strict=True))


def run_dataset(
    study: Study, run: Run, outcome: Outcome, fields: Sequence[np.ndarray], series: np.ndarray, probes: np.ndarray
) -> xr.Dataset:
    """One run by itself, in true coordinates. `fields` has each species' (time, z, y, x), in alphabetical order."""
    alone = replace(study.in_box(run.problem.axes), sweep=Sweep(()))
    rest = skeleton(alone, [describe_run(study, run.id, outcome)], versions())
    rest = rest.assign_coords({position_name(axis): (axis, rest[axis].data, rest[axis].attrs) for axis in study.ends})
    by_name = dict(zip(sorted(study.species), fields, strict=True))
    variables: dict[str, Any] = {name: (("time", *study.space), by_name[name]) for name in study.species}
    variables["statistics"] = (SERIES_DIMENSIONS, series)
    variables[PROBES] = (PROBE_DIMENSIONS, probes)
    return with_large_variables(alone, rest, variables)


def with_large_variables(study: Study, rest: xr.Dataset, variables: Mapping[str, Any]) -> xr.Dataset:
    in_order = [*variables, *map(str, rest.data_vars), *metric_data.carried_by(rest)]
    return describe(rest.assign(variables)[in_order], of_study(study))


def open_run(study: Study, point: Mapping[str, Any], run: Run, store: StoredRun) -> xr.Dataset:
    """A run straight from its files, which are mapped rather than read. It is NaN if it is not finished."""
    outcome, layout, count = store.outcome(), Layout.of(run), len(study.species)
    fields, samples = [np.broadcast_to(np.nan, layout.shape)] * count, len(run.schedule.samples)
    series, probes = (np.full((samples, count, n), np.nan) for n in (len(STATISTICS), count_probes(study.axes)))
    if outcome.finished:
        fields = [store.snapshots(s, layout) for s in range(count)]
        series, probes = store.recorded(run.problem)
    return run_dataset(study, run, outcome, fields, series, probes).assign_coords(point)


def write_store(dataset: xr.Dataset, path: Path, scratch: Path) -> None:
    with atomic_folder(path, scratch) as draft:
        attributes = {name: value for name, value in dataset.attrs.items() if name != CHECKSUMS}  # study.zarr's own
        write_variables(dataset.drop_attrs(deep=False).assign_attrs(attributes), draft)
        consolidate(draft)


def write_variables(dataset: xr.Dataset, path: Path) -> None:
    """Text is stored with variable width, since Zarr has no stable format for the other kind.

    It declares a missing value, because xarray then reads it as objects, and otherwise as a type that it cannot mask.
    """
    from fracrd_core.storage.zarr_stores import Draft  # `simulate` has no use for Zarr

    check_names_can_be_stored(dataset.variables, path)
    dataset = dataset.drop_encoding()
    texts = {name: one.astype(object) for name, one in dataset.variables.items() if one.dtype.kind in "UTO"}
    for text in texts.values():
        text.attrs = {**text.attrs, "missing_value": NO_TEXT}
    dataset = dataset.assign(texts)
    dataset.to_zarr(Draft(path), mode="w", zarr_format=3, consolidated=False, compute=False).compute(
        scheduler="synchronous"
    )


def consolidate(path: Path) -> None:
    """Without this xarray warns whenever the store is opened; with it, Zarr warns only here."""
    import zarr

    from fracrd_core.storage.zarr_stores import Draft

    with warnings.catch_warnings(action="ignore", category=UserWarning):
        zarr.consolidate_metadata(Draft(path))


def find_store(path: str | os.PathLike[str]) -> Path:
    """study.zarr, given it or its folder."""
    store = Path(path) / "study.zarr" if (Path(path) / "study.zarr").is_dir() else Path(path)
    if not (store / "zarr.json").is_file():
        remedy = (
            f"run 'fracrd gather {path}'" if (store / ".fracrd").is_dir() else "give the folder that 'fracrd run' made"
        )
        raise FracrdError(f"{path} holds no study.zarr; {remedy}")
    return store


def find_analysis(path: str | os.PathLike[str]) -> Path:
    """analysis.zarr, given it or its folder."""
    given = Path(path)
    if given.name == "study.zarr":
        given = given.parent
    store = given / "analysis.zarr" if (given / "analysis.zarr").is_dir() else given
    if not (store / "metrics").is_dir():
        remedy = f"run 'fracrd gather {given}'" if (given / ".fracrd").is_dir() else "give the folder that has it"
        raise FracrdError(f"{given} holds no analysis.zarr; {remedy}")
    return store


def open_store(path: Path) -> xr.Dataset:
    """Without Dask, but values are still read only when they are indexed."""
    from fracrd_core.storage.zarr_stores import AsOpened

    check_names_were_kept_apart(path)
    try:
        store: Any = AsOpened(path.absolute())
        dataset = xr.open_dataset(store, engine="zarr", chunks=None, cache=False)
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise FracrdError(f"{path} cannot be opened ({error}); run the study again to rebuild it") from None
    check_format(path, dataset.attrs)
    return dataset


def check_format(path: Path, attributes: Mapping[Any, Any]) -> None:
    found = attributes.get("fracrd_format")
    if found is None:
        mend = ", or run its study again if to_zarr(mode='a') removed its attributes" * (path / "run_id").is_dir()
        raise FracrdError(f"{path} does not say that fracrd made it; give a study.zarr{mend}")
    if found > FORMAT:
        raise FracrdError(f"{path} has format {found}, and this release knows up to {FORMAT}; upgrade fracrd")


def study_of(dataset: xr.Dataset) -> Study:
    """The study that a dataset came from, without the content of its files, but for what its metrics use."""
    if "fracrd_study" not in dataset.attrs:
        raise FracrdError("the dataset has no 'fracrd_study' attribute; give one from simulate() or open_study()")
    carried = metric_data.carried_by(dataset)
    return _restored(_Stored(dataset.attrs["fracrd_study"], tuple(carried), carried))


@dataclass(frozen=True)
class _Stored:
    document: str
    names: tuple[str, ...]  # of those `carried`, whose digests are in the document
    carried: dict[str, xr.Variable] = field(compare=False)


@lru_cache(maxsize=8)
def _restored(stored: _Stored) -> Study:
    return restore(json.loads(stored.document), at_hand=metric_data.by_digest(stored.carried))
