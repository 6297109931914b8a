"""The commands, in the order that --help lists them."""

from typing import Annotated

import typer

from laborsearch import __version__
from laborsearch.cli import automation

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

for command in automation.COMMANDS:
    app.command()(command)


@app.callback(invoke_without_command=True)
def _start(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """U.S. labor market data, read through search-and-matching models. Start with `laborsearch run`."""
    if version:
        typer.echo(f"laborsearch {__version__}")
        raise typer.Exit
