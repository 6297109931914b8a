"""U.S. labor market data read through search-and-matching models.

The names in `__all__` are the public interface. Each is imported on first use, so that importing the
package, or asking the command line for help, costs next to nothing.
"""

from importlib import import_module

__version__ = "0.1.0"

# __init__.pyi repeats these for type checkers and editors.
_PUBLIC = {
    "api.automation": ("backtest", "notify", "refresh", "replicate", "run", "serve", "sweep"),
    "api.data": ("export", "import_file", "panel", "status", "undo_import"),
    "api.facts": ("facts", "moments"),
    "api.accounting": ("account",),
    "api.comparison": ("compare",),
    "api.estimates": ("load_estimate",),
    "api.fitting": ("fit",),
    "api.shocks": ("estimate", "shocks"),
    "api.models": ("calibrate", "list_models", "respond", "solve"),
    "api.outlook": ("forecast", "now"),
    "api.cps": ("cps",),
    "api.wages": ("wages",),
    "api.model_files": ("load_model",),
    "core.errors": (
        "ConvergenceError",
        "DataError",
        "InputError",
        "LaborSearchError",
        "NoEquilibriumError",
        "SolverError",
        "WorkspaceError",
    ),
    "display.exhibits": ("Chart", "Line", "Plot", "Table"),
    "display.results": ("Placement", "Result"),
    "models.assignment.model": ("Assignment",),
    "models.base": ("Model", "Preset", "Solution", "StochasticModel"),
    "models.continuous_time.dmp": ("DMP",),
    "models.continuous_time.endogenous_destruction": ("EndogenousDestruction",),
    "models.learning.model": ("Learning",),
    "models.learning.on_the_job": ("OnTheJobSearch",),
    "models.learning.screening": ("Screening",),
    "models.mp.model": ("MP",),
    "models.planner.model": ("Planner",),
    "models.wage_posting.model": ("WagePosting",),
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
