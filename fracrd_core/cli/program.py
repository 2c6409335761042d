"""The commands, in the order of --help."""

from typing import Annotated

import typer

from fracrd_core.cli.computing import gather, run, verify
from fracrd_core.cli.options import EPILOGS, epilog
from fracrd_core.cli.preparing import check, init, schema, stability
from fracrd_core.cli.results import clean, figures, movie, status
from fracrd_core.origin import VERSION

app = typer.Typer(
    help="Parameter studies of space-fractional reaction-diffusion systems.\n\n"
    "Exit codes: 0 all well; 1 some runs diverged or failed; 2 bad input.",
    epilog=epilog("init fisher", "check fisher.yaml", "run fisher.yaml", "status results/fisher"),
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fracrd {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", is_eager=True, callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


for _command in (init, check, run, status, gather, verify, stability, figures, movie, clean, schema):
    app.command(epilog=EPILOGS[_command])(_command)
