"""The commands that help to write a study, before anything is computed."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from fracrd_core import bundled
from fracrd_core.cli.options import Out, Overrides, Site, StudyFile, Workers, examples
from fracrd_core.errors import FracrdError, suggest


@examples("init", "init gray-scott --out spots.yaml")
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
    known = bundled.examples()
    if example not in known:
        raise FracrdError(f"there is no example '{example}'; {suggest(example, known)}")
    out = out or Path("study.yaml" if example == "starter" else f"{example}.yaml")
    if out.exists():
        raise FracrdError(f"{out} exists and is left alone; name another file with --out")
    data = {out.with_name(path.name): path.read_bytes() for path in bundled.data_of(known[example])}
    for path, content in data.items():
        if path == out or (path.exists() and not (path.is_file() and path.read_bytes() == content)):
            raise FracrdError(f"the example needs the name {path}, which is taken; name another folder with --out")
    out.parent.mkdir(parents=True, exist_ok=True)
    for path, content in {**data, out: known[example].read_bytes()}.items():
        path.write_bytes(content)
    print(f"Wrote {' and '.join(map(str, [out, *data]))}. Next: fracrd run {shlex.quote(str(out))}")


@examples(
    "check study.yaml", "check study.yaml --set domain.x.points=1024", "check study.yaml --cluster site.yaml --submit"
)
def check(
    study: StudyFile,
    out: Out = None,
    overrides: Overrides = None,
    workers: Workers = None,
    cluster: Site = None,
    submit: Annotated[
        bool, typer.Option("--submit", help="Also try the cluster with one small job. Exit code 1 if it will not do.")
    ] = False,
) -> None:
    """Validate a study, and say what it will cost."""
    from fracrd_core.pipeline.driver.forecast import forecast
    from fracrd_core.pipeline.driver.request import request

    asked = request(study, out, overrides or (), workers, cluster)
    print(*forecast(asked), sep="\n")
    if not submit:
        return
    from fracrd_core.pipeline.driver.trial import try_out

    print(f"trial   waiting for one worker ({asked.cluster.kind}); Ctrl-C cancels it", flush=True)
    findings, kept = try_out(asked.cluster, asked.folder)
    print(*findings, sep="\n")
    if kept:
        print(f"The job's script, and any log that it wrote, are in {kept}")
    raise typer.Exit(0 if all(finding.ok for finding in findings) else 1)


@examples("stability study.yaml")
def stability(study: StudyFile, overrides: Overrides = None) -> None:
    """Find uniform equilibria and their stability."""
    from fracrd_core.analysis.findings import analyse_study
    from fracrd_core.report.equilibria import describe_stability
    from fracrd_core.study.loading import load

    loaded = load(study, overrides or ()).scanned
    print(*describe_stability(loaded, analyse_study(loaded)), sep="\n")


@examples("schema > study.schema.json")
def schema(
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the key reference instead.")] = False,
) -> None:
    """Print the JSON Schema of study files, for editors."""
    from fracrd_core.study.schema import doc_generator

    print(doc_generator.as_markdown() if markdown else doc_generator.as_json())
