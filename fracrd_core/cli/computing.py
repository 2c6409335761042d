"""The commands that start a workflow."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fracrd_core.cli.options import Out, Overrides, Results, Site, Workers, examples
from fracrd_core.errors import FracrdError


class Stage(StrEnum):
    gather = "gather"
    analyse = "analyse"
    report = "report"


@examples(
    "run                                  the paper's study",
    "run study.yaml --set time.end=200",
    "run study.yaml --cluster site.yaml",
    "run old/study.zarr --out again       regenerate, and compare",
)
def run(
    study: Annotated[
        Path | None,
        typer.Argument(
            metavar="[STUDY]", help="A study file, a results folder or a study.zarr. Default: the paper's study."
        ),
    ] = None,
    out: Out = None,
    overrides: Overrides = None,
    workers: Workers = None,
    cluster: Site = None,
    until: Annotated[Stage, typer.Option(help="The last stage to carry out.")] = Stage.report,
) -> None:
    """Simulate, gather, analyse and report.

    Running it again resumes or extends the study, and computes only what is missing.
    """
    from dataclasses import replace

    from fracrd_core.cluster.forking import workers_in_prospect
    from fracrd_core.importing import without_collecting

    with workers_in_prospect():
        with without_collecting():
            from fracrd_core.pipeline.driver.request import request
            from fracrd_core.pipeline.driver.run import drive

        raise typer.Exit(drive(replace(request(study, out, overrides or (), workers, cluster), until=until.value)))


@examples("gather results/paper")
def gather(folder: Results, workers: Workers = None, cluster: Site = None) -> None:
    """Gather and analyse what is finished so far.

    The rest is NaN, with the status 'missing'. While the study is running, only study.zarr is brought up to date.
    """
    from dataclasses import replace

    from fracrd_core.pipeline.driver.request import request
    from fracrd_core.pipeline.driver.run import drive
    from fracrd_core.pipeline.shared.collecting import gather_plan
    from fracrd_core.pipeline.shared.plan import load_plan
    from fracrd_core.storage.folder import Folder

    plan = load_plan(Folder(folder))
    if not plan.folder.driver():
        raise typer.Exit(drive(replace(request(folder, None, (), workers, cluster), partial=True)))
    done = gather_plan(plan, is_running=True)
    if done.kept:
        print(f"The study.zarr that was there is kept in {done.kept.shown}")
    finished = plan.study.sweep.size - done.unfinished
    print(f"The study is running. {finished:,} finished run(s) are in {folder / 'study.zarr'}")


@examples("verify results/paper", "verify study.yaml --point alpha=1.8,initial_condition=A --tolerance 0.001")
def verify(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A results folder or a study file.")],
    point: Annotated[
        list[str] | None,
        typer.Option(
            metavar="AXIS=VALUE,...", help="A point to verify. May be repeated. Default: the sweep's corners."
        ),
    ] = None,
    tolerance: Annotated[float, typer.Option(help="The relative error to which fields should hold.")] = 0.01,
    out: Out = None,
    overrides: Overrides = None,
    workers: Workers = None,
    cluster: Site = None,
) -> None:
    """Estimate the errors in time and space.

    Chosen points are run again with half the step, and with twice the points along each axis. A spectral run that
    starts with empty habitat is also compared with the positive method.
    """
    from dataclasses import replace

    from fracrd_core.pipeline.driver.request import request
    from fracrd_core.pipeline.driver.run import drive
    from fracrd_core.study.model.selection import select_points

    if not 0 < tolerance < 1:
        raise FracrdError(f"--tolerance {tolerance:g} is not a fraction between 0 and 1; correct it")
    asked = request(study, out, overrides or (), workers, cluster)
    raise typer.Exit(drive(replace(asked, verify=(select_points(asked.study.sweep, point or ()), tolerance))))
