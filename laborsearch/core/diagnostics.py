"""Warnings that code can tell apart without reading their English."""

from collections.abc import Iterable
from typing import Any, Literal, Self

# Whether a warning qualifies the numbers, or is only advice on running the program.
Bearing = Literal["result", "operation"]


class Diagnostic(str):
    """A warning's text, with a code that stays the same from release to release.

    It is a string, so that `warnings` remains a list of texts, to which users' models may add plain ones.

    Attributes:
        code: The kind of warning, such as "probability-above-one".
        subject: The variable, parameter, series or model that it is about. Empty if it is about the whole.
    """

    code: str
    subject: str
    bears_on: Bearing

    def __new__(cls, code: str, text: str, subject: str = "", bears_on: Bearing = "result") -> Self:
        made = super().__new__(cls, text)
        made.code, made.subject, made.bears_on = code, subject, bears_on
        return made

    def __getnewargs__(self) -> tuple[str, str, str, Bearing]:  # type: ignore[override]
        return self.code, self.text, self.subject, self.bears_on

    @classmethod
    def of(cls, warning: str | dict[str, Any]) -> "Diagnostic":
        """From a warning of any kind, or from `to_dict`. A plain text has the code "other"."""
        if isinstance(warning, Diagnostic):
            return warning
        return cls("other", warning) if isinstance(warning, str) else cls(**warning)

    @property
    def text(self) -> str:
        return str.__str__(self)

    def reworded(self, text: str, subject: str | None = None) -> "Diagnostic":
        """The same warning in other words, as when it is passed on under a model's name."""
        return Diagnostic(self.code, text, self.subject if subject is None else subject, self.bears_on)

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "subject": self.subject, "text": self.text, "bears_on": self.bears_on}


def prefixed(name: str, warnings: Iterable[str]) -> list[Diagnostic]:
    """Each as "name: text", for a result that gathers the warnings of several models or groups."""
    return [each.reworded(f"{name}: {each}", name) for each in map(Diagnostic.of, warnings)]
