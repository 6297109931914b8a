"""The commands that may start Prefect."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
