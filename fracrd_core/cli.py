"""The `fracrd` command. Each command imports what it needs, so that --help and --version are quick."""

import logging
import os
import shlex
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fracrd_core import bundled
from fracrd_core.errors import FracrdError, WorkflowFailed, suggest


def _examples(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  fracrd {line}" for line in lines)


app = typer.Typer(
    help="Parameter studies of space-fractional reaction-diffusion systems.\n\n"
    "Exit codes: 0 all well; 1 some runs diverged or failed; 2 bad input.",
    epilog=_examples("init fisher", "check fisher.yaml", "run fisher.yaml", "status results/fisher"),
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.yaml", help="The study file.")]
Results = Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The results folder. Default: results/<name>.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the study. May be repeated.")
]
Workers = Annotated[int | None, typer.Option(min=1, metavar="N", help="The most runs at a time.")]
Site = Annotated[Path | None, typer.Option("--cluster", metavar="FILE", help="A site's cluster settings.")]


class Stage(StrEnum):
    gather = "gather"
    analyse = "analyse"
    report = "report"


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fracrd {version('fracrd')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", is_eager=True, callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command(epilog=_examples("init", "init gray-scott --out spots.yaml"))
def init(
    example: Annotated[
        str,
        typer.Argument(
            autocompletion=lambda: list(bundled.examples()), help=f"One of {', '.join(bundled.examples())}."
        ),
    ] = "starter",
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: <example>.yaml, or study.yaml.")] = None,
) -> None:
    """Write a commented study file to start from."""
    examples = bundled.examples()
    if example not in examples:
        raise FracrdError(f"there is no example '{example}'; {suggest(example, examples)}")
    out = out or Path("study.yaml" if example == "starter" else f"{example}.yaml")
    if out.exists():
        raise FracrdError(f"{out} exists and is left alone; name another file with --out")
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(examples[example].read_bytes())
    print(f"Wrote {out}. Next: fracrd run {shlex.quote(str(out))}")


@app.command(epilog=_examples("check study.yaml", "check study.yaml --set domain.x.points=1024"))
def check(
    study: StudyFile, out: Out = None, overrides: Overrides = None, workers: Workers = None, cluster: Site = None
) -> None:
    """Validate a study, and say what it will cost."""
    from fracrd_core.pipeline.driver.forecast import forecast
    from fracrd_core.pipeline.driver.request import request

    print(*forecast(request(study, out, overrides or (), workers, cluster)), sep="\n")


@app.command(
    epilog=_examples(
        "run                                  the paper's study",
        "run study.yaml --set time.end=200",
        "run study.yaml --cluster site.yaml",
        "run old/study.zarr --out again       regenerate, and compare",
    )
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

    from fracrd_core.pipeline.driver.request import request
    from fracrd_core.pipeline.driver.run import drive

    raise typer.Exit(drive(replace(request(study, out, overrides or (), workers, cluster), until=until.value)))


@app.command(epilog=_examples("status results/paper"))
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


@app.command(epilog=_examples("gather results/paper"))
def gather(folder: Results, workers: Workers = None, cluster: Site = None) -> None:
    """Gather and analyse what is finished so far.

    The rest is NaN, with the status 'missing'. While the study is running, only study.zarr is brought up to date.
    """
    from dataclasses import replace

    from fracrd_core.pipeline.driver.request import request
    from fracrd_core.pipeline.driver.run import drive
    from fracrd_core.pipeline.shared.plan import load_plan
    from fracrd_core.storage import gathering
    from fracrd_core.storage.folder import Folder

    plan = load_plan(Folder(folder))
    if not plan.folder.driver():
        raise typer.Exit(drive(replace(request(folder, None, (), workers, cluster), partial=True)))
    unfinished = gathering.gather(plan.folder, plan.study)
    print(
        f"The study is running. {plan.study.sweep.size - unfinished:,} finished run(s) are in {folder / 'study.zarr'}"
    )


@app.command(
    epilog=_examples(
        "verify results/paper", "verify study.yaml --point alpha=1.8,initial_condition=A --tolerance 0.001"
    )
)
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


@app.command(epilog=_examples("stability study.yaml"))
def stability(study: StudyFile, overrides: Overrides = None) -> None:
    """Find uniform equilibria and their stability."""
    from fracrd_core.analysis.findings import analyse_study
    from fracrd_core.report.equilibria import describe_stability
    from fracrd_core.study.loading import load

    loaded = load(study, overrides or ())
    print(*describe_stability(loaded, analyse_study(loaded)), sep="\n")


@app.command(epilog=_examples("movie results/paper --point alpha=1.8,initial_condition=A --out spirals.mp4"))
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


@app.command(epilog=_examples("clean results/paper --dry-run"))
def clean(
    folder: Results, dry_run: Annotated[bool, typer.Option("--dry-run", "-n", help="Only say what would go.")] = False
) -> None:
    """Remove the runs that the study no longer has."""
    from fracrd_core.formatting import show_bytes
    from fracrd_core.pipeline.driver import cleaning
    from fracrd_core.storage.folder import Folder

    count, size = cleaning.clean(Folder(folder), dry_run)
    print(f"{'Would remove' if dry_run else 'Removed'} {count:,} superseded run(s), {show_bytes(size)}")


@app.command(epilog=_examples("schema > study.schema.json"))
def schema(
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the key reference instead.")] = False,
) -> None:
    """Print the JSON Schema of study files, for editors."""
    from fracrd_core.study.schema import doc_generator

    print(doc_generator.as_markdown() if markdown else doc_generator.as_json())


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"note: {record.getMessage()}", file=sys.stderr)  # looked up each time: the progress display swaps it


def main() -> None:
    logging.getLogger("fracrd").handlers = [_Notices()]
    logging.getLogger("fracrd").propagate = False
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name must not crash a terminal that cannot show it
            stream.reconfigure(errors="backslashreplace")
    # Linear algebra is no part of a step, and its idle threads would count against an allocation.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="fracrd")
    except FracrdError as error:
        for problem in getattr(error, "problems", [error]):
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(1 if isinstance(error, WorkflowFailed) else 2)
    except OSError as error:
        cause = f"{error.filename or 'a file'}: {error.strerror or error}"
        print(f"error: {cause}; check space, quota and permissions, and run again", file=sys.stderr)
        sys.exit(1)
