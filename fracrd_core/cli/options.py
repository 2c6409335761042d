"""The arguments that several commands take, and their examples."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

Command = Callable[..., None]

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.yaml", help="The study file.")]
Results = Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The results folder. Default: results/<name>.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the study. May be repeated.")
]
Workers = Annotated[int | None, typer.Option(min=1, metavar="N", help="The most runs at a time.")]
Site = Annotated[Path | None, typer.Option("--cluster", metavar="FILE", help="A site's cluster settings.")]

EPILOGS: dict[Command, str] = {}


def epilog(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  fracrd {line}" for line in lines)


def examples(*lines: str) -> Callable[[Command], Command]:
    """Gives a command the examples that end its --help."""

    def attach(command: Command) -> Command:
        EPILOGS[command] = epilog(*lines)
        return command

    return attach
