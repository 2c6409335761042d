"""The commands that look after a results folder, and start no workflow."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fracrd_core.cli.options import Results, examples


@examples("status results/paper", "status archive/study.zarr            compare it with its checksums")
def status(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder, or a study.zarr.")],
    everything: Annotated[bool, typer.Option("--all", help="List every remark, not ten of each kind.")] = False,
) -> None:
    """Show which runs are done, and why others are not.

    Given a study.zarr, it reads all of it, and says whether it is damaged or was edited.
    """
    from fracrd_core.pipeline.driver.inspection import inspect

    found = inspect(folder, None if everything else 10)
    print(*found.lines, sep="\n")
    raise typer.Exit(found.exit_code)


class Format(StrEnum):
    pdf = "pdf"
    svg = "svg"


@examples("figures results/paper", "figures results/paper --format svg")
def figures(
    folder: Results,
    kind: Annotated[Format, typer.Option("--format", case_sensitive=False, help="The kind of file.")] = Format.pdf,
) -> None:
    """Draw the report's figures as PDF or SVG, into DIR/figures."""
    from fracrd_core.report.gallery import draw_all
    from fracrd_core.storage.datasets import find_store
    from fracrd_core.storage.folder import Folder

    results = Folder(find_store(folder).parent)
    drawn = draw_all(results, kind.value)
    for remark in {part.boxes for part in drawn} - {""}:
        print(f"warning: {remark}")
    print(f"Wrote {sum(len(part.figures) for part in drawn)} {kind.upper()} files into {results.shown / 'figures'}")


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
    print(f"Wrote {out} ({write_movie(open_store(store), point, species, out, fps)})")


@examples("clean results/paper --dry-run", "clean results/paper --yes")
def clean(
    folder: Results,
    dry_run: Annotated[bool, typer.Option("--dry-run", "-n", help="Only say what would go.")] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask, and remove other studies too.")] = False,
) -> None:
    """Remove the runs that the study no longer has.

    It lists them first, and asks if it is at a terminal. Elsewhere it removes only what a finished later version of
    the same study has superseded, unless it is given --yes. Runs that study.zarr holds always stay.
    """
    from fracrd_core.pipeline.driver import cleaning
    from fracrd_core.storage.folder import Folder

    asks = not yes and bool(sys.stdin) and sys.stdin.isatty() and sys.stdout.isatty()
    total = ""

    def agree(found: cleaning.Clearance) -> bool:
        nonlocal total
        total = found.total
        for line in found.lines():
            print(line)
        if asks and not dry_run and (found.run_ids or found.earlier):
            return typer.confirm(f"Remove {total}? This cannot be undone")
        return not dry_run

    if cleaning.clean(Folder(folder), yes or asks, agree):
        print(f"Removed {total}")
    else:
        print(f"Would remove {total}" if dry_run else "Nothing was removed")
