"""The commands that look after a results folder, and start no workflow."""

from pathlib import Path
from typing import Annotated

import typer

from fracrd_core.cli.options import Results, examples


@examples("status results/paper")
def status(
    folder: Results,
    everything: Annotated[bool, typer.Option("--all", help="List every remark, not ten of each kind.")] = False,
) -> None:
    """Show which runs are done, and why others are not."""
    from fracrd_core.pipeline.driver.cleaning import superseded
    from fracrd_core.pipeline.driver.status import survey
    from fracrd_core.pipeline.shared.plan import load_plan
    from fracrd_core.storage.folder import Folder

    plan = load_plan(Folder(folder))
    found, driver = survey(plan), plan.folder.driver()
    print(plan.study.name + (f": being run by {driver}" if driver else ""))
    print(*found.lines(None if everything else 10), sep="\n")
    if old := superseded(plan.folder):
        print(f"{len(old):,} superseded run(s) are kept until 'fracrd clean'")
    raise typer.Exit(found.exit_code)


@examples("movie results/paper --point alpha=1.8,initial_condition=A --out spirals.mp4")
def movie(
    folder: Results,
    point: Annotated[
        str, typer.Option(metavar="AXIS=VALUE,...", help="The run. Default: the first value of each axis.")
    ] = "",
    species: Annotated[str | None, typer.Option(metavar="NAME", help="Default: all of them.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .gif or .mp4 file. Default: DIR/figures/movie.gif.")
    ] = None,
    fps: Annotated[int, typer.Option(min=1, max=50, help="Frames a second.")] = 8,
) -> None:
    """Write one run's snapshots as a GIF or an MP4."""
    from fracrd_core.report.movie import write_movie
    from fracrd_core.storage.datasets import find_store, open_store

    store = find_store(folder)
    out = out or store.parent / "figures" / "movie.gif"
    print(f"Wrote {out} ({write_movie(open_store(store, lazy=False), point, species, out, fps)})")


@examples("clean results/paper --dry-run")
def clean(
    folder: Results, dry_run: Annotated[bool, typer.Option("--dry-run", "-n", help="Only say what would go.")] = False
) -> None:
    """Remove the runs that the study no longer has."""
    from fracrd_core.formatting import show_bytes
    from fracrd_core.pipeline.driver import cleaning
    from fracrd_core.storage.folder import Folder

    count, size = cleaning.clean(Folder(folder), dry_run)
    print(f"{'Would remove' if dry_run else 'Removed'} {count:,} superseded run(s), {show_bytes(size)}")
