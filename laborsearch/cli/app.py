"""The commands, grouped as --help lists them."""

import os
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from laborsearch import __version__
from laborsearch.cli import (
    accounting,
    automation,
    comparison,
    cps,
    data,
    facts,
    fitting,
    models,
    outlook,
    shocks,
    wages,
)
from laborsearch.cli.options import Home

_BY_TASK: dict[str, tuple[Callable[..., None], ...]] = {
    "Get this month's report": (
        automation.run,
        outlook.now,
        outlook.forecast,
        automation.serve,
        automation.notify,
    ),
    "Keep the data": (automation.refresh, data.status, data.import_, data.export),
    "Explain the data": (
        facts.moments,
        facts.facts,
        accounting.account,
        shocks.shocks,
        automation.backtest,
        cps.cps,
        wages.wages,
    ),
    "Work with a model": (models.models, models.solve, models.calibrate, models.respond, automation.sweep),
    "Test models": (fitting.fit, comparison.compare, automation.replicate),
}


def _name(command: Callable[..., None]) -> str:
    return command.__name__.rstrip("_")


class _GroupedByTask(TyperGroup):
    """Typer groups commands only through Rich, which is slow to import."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for task, commands in _BY_TASK.items():
            names = map(_name, commands)
            with formatter.section(task):
                formatter.write_dl([(f"{n:9}", self.commands[n].get_short_help_str(100)) for n in names])


app = typer.Typer(
    cls=_GroupedByTask,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _commands in _BY_TASK.values():
    for _command in _commands:
        app.command(_name(_command))(_command)
app.command("estimate", hidden=True)(shocks.shocks)  # Its name in earlier releases.


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"laborsearch {__version__}")
        raise typer.Exit


@app.callback()
def _start(
    home: Home = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """U.S. labor market data, read through search-and-matching models. Start with `laborsearch run`."""
    if home is not None:
        os.environ["LABORSEARCH_HOME"] = str(home)
