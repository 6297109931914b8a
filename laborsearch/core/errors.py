"""Every expected failure. The command line shows these as one message, with no traceback."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import SequenceMatcher
from typing import TypeVar

Choice = TypeVar("Choice", bound=str)

# One wrong letter in three is near. "inflation" and "correlation", at 0.6, are not.
NEAR = 0.65


class LaborSearchError(Exception):
    """Base of the package's errors."""

    exit_code = 1


class InputError(LaborSearchError, ValueError):
    """An argument, parameter, setting or file that breaks a stated rule."""

    exit_code = 2


class DataError(LaborSearchError):
    """A source that failed, or data that cannot be trusted."""


class WorkspaceError(LaborSearchError):
    """A workspace that is damaged, busy, full or from a newer format."""


class StoppedError(LaborSearchError):
    """Work that a signal or a cancellation ended."""


class SolverError(LaborSearchError):
    """A solver or estimator that has no answer to give."""


class NoEquilibriumError(SolverError):
    """Valid parameters at which the model has no equilibrium."""


class ConvergenceError(SolverError):
    """An iteration that stopped short of its tolerance."""

    def __init__(self, what: str, residual: float, tolerance: float, iterations: int, advice: str = ""):
        # All arguments go to the base class so that the error can be pickled between processes.
        super().__init__(what, residual, tolerance, iterations, advice)
        self.what, self.advice = what, advice
        self.residual, self.tolerance, self.iterations = residual, tolerance, iterations

    def __str__(self) -> str:
        return (
            f"{self.what} did not converge: the residual is {self.residual:.3g} after "
            f"{self.iterations} iterations, and the tolerance is {self.tolerance:.3g}. {self.advice}"
        ).strip()


@contextmanager
def error_prefix(prefix: str) -> Iterator[None]:
    """Begin the message of any `InputError` with these words, which say where the fault is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{prefix} {error}") from None


def choose(kind: str, name: str, choices: Iterable[Choice]) -> Choice:
    """The choice that `name` spells in any case. Raises `InputError` if there is none.

    It is for our own keywords. In a model's or a file's names, `y` and `Y` may be two things.
    """
    known = list(choices)
    if (found := same_but_for_case(name, known)) is None:
        raise unknown_name(kind, str(name), known)
    return found


def same_but_for_case(name: str, choices: Sequence[Choice]) -> Choice | None:
    alike = [choice for choice in choices if choice == name]
    alike = alike or [choice for choice in choices if choice.casefold() == str(name).casefold()]
    return alike[0] if len(alike) == 1 else None


def unknown_name(kind: str, name: str, choices: Iterable[str]) -> InputError:
    """Build the error for a name that is not among `choices`, pointing to the nearest if it is near."""
    known = list(dict.fromkeys(choices))
    if not known:
        return InputError(f"Unknown {kind} {name!r}: there are none to choose from.")
    nearest = max(known, key=lambda choice: likeness(name, choice))
    hint = f" The nearest is {nearest!r}." if likeness(name, nearest) >= NEAR else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} It must be one of: {', '.join(known)}.")


def likeness(name: str, choice: str) -> float:
    """From 0 to 1. A misspelling or an abbreviation of `choice` scores at least `NEAR`."""
    # All the settings of a section share its name, which makes none of them near.
    section = name[: name.rfind(".") + 1]
    if choice.startswith(section):
        name, choice = name.removeprefix(section), choice.removeprefix(section)
    shorter, longer = sorted((name.casefold(), choice.casefold()), key=len)
    ratio = SequenceMatcher(None, shorter, longer).ratio()
    return max(ratio, NEAR) if len(shorter) >= 3 and longer.startswith(shorter) else ratio
