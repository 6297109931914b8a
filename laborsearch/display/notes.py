"""The warnings that a table or chart takes with it into a paper."""

from collections.abc import Iterable

from laborsearch.core.diagnostics import Diagnostic

# How our reading of a .mod file differs from Dynare's. The numbers are what their titles and notes say.
_OF_READING = ("estimation-not-run", "option-ignored", "order-ignored", "unused-variable")


def paper_warnings(warnings: Iterable[str]) -> list[str]:
    """Those that bear on the result, each once, as sentences of a note."""
    found = map(Diagnostic.of, dict.fromkeys(warnings))
    return [
        f"Warning: {each}" for each in found if each.bears_on == "result" and each.code not in _OF_READING
    ]
