"""Prefect flows, a file each: `from laborsearch.flows import run`. Each is imported on first use.

The command line and `laborsearch.run` do the same flows in a child process, through `runtime`.
"""

import sys
from importlib import import_module
from types import ModuleType

__all__ = ["backtest", "cps", "estimate", "refresh", "replicate", "report", "run", "sweep"]


class _Flows(ModuleType):
    """Each name is the flow, though Python would bind it to the flow's module on importing that."""

    def __setattr__(self, name: str, value: object) -> None:
        is_module = name in __all__ and isinstance(value, ModuleType)
        super().__setattr__(name, getattr(value, name) if is_module else value)

    def __getattr__(self, name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{name}"), name)


sys.modules[__name__].__class__ = _Flows
