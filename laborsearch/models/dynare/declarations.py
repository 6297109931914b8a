"""What a .mod file leaves open, from its "laborsearch:" comments and from the caller, who overrides them."""

import difflib
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.text import counted, printable
from laborsearch.core.variables import COMMENT_KEYWORDS, PANEL_VARIABLES, PARAMETER_ROLES
from laborsearch.core.vocabulary import CORE_VARIABLES, FLOW_RATES
from laborsearch.models.dynare.expressions import parse
from laborsearch.models.dynare.modfile import Equation, ModFile
from laborsearch.models.dynare.statements import NAME, Piece, assignment, split
from laborsearch.models.periods import PERIODS_A_YEAR

# Results show these first, and then the other mapped series in the order given.
_FIRST = (*CORE_VARIABLES, "employment", "output", "wage", *FLOW_RATES)
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_BOUNDS = re.compile(rf"(?:({_NUMBER})\s*<\s*)?({NAME})(?:\s*<\s*({_NUMBER}))?")


@dataclass
class Declarations:
    """Parameters go by the names of the model's fields.

    Attributes:
        series: The data's variables, as expressions in the file's.
        observed: The series that the smoother matches, unless told otherwise.
        roles: The parameters that the model comparison and the report's experiments move.
        bounds: Open intervals, which searches keep to.
    """

    period: str | None = None
    title: str | None = None
    series: dict[str, Equation] = field(default_factory=dict)
    observed: tuple[str, ...] = ()
    roles: dict[str, tuple[str, ...]] = field(default_factory=dict)
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)

    def require_variables(self, defined: Collection[str], *, misspelt_only: bool = False) -> None:
        """Refuse a mapped name that is neither ours, nor `defined` in the settings, nor in capitals as an id.

        `misspelt_only` lets a file be solved in a workspace that does not define its variables.
        """
        for name, equation in self.series.items():
            _require_variable(equation.piece, name, defined, misspelt_only)


def declarations_of(
    mod: ModFile, defaults: Mapping[str, float], period: str | None, mapping: Sequence[tuple[str, str]]
) -> Declarations:
    """`defaults` are the parameters that can be set."""
    declared, given = Declarations(), {}
    for comment in mod.addressed:
        for piece in map(comment.part, split(comment.text, ";")):
            if (bounds := _BOUNDS.fullmatch(piece.text)) and (bounds[1] or bounds[3]):
                declared.bounds[bounds[2]] = _bounds(piece, bounds, defaults)
                continue
            if (found := assignment(piece)) is None:
                raise piece.refusal(
                    f"{piece.excerpt} must have the form `period = month`, `unemployment = u` or `0 < z < 1`."
                )
            if found[0] in given:
                raise piece.refusal(f"{found[0]} is given twice. Remove one.")
            given[found[0]] = found[1]
    if period is not None:
        given["period"] = Piece(period, mod.file)
    for name, text in mapping:
        if text in PANEL_VARIABLES and name in mod.variables and name not in PANEL_VARIABLES:
            raise Piece(text, mod.file).refusal(f"a map names the data's series first: {text}={name}.")
        if name in COMMENT_KEYWORDS:
            raise Piece(text, mod.file).refusal(f"{name} is no variable, so it cannot be mapped.")
        given[name] = Piece(str(text), f"{mod.file}, the map of {name}")
    if "period" in given:
        declared.period = _choose(
            given["period"], "period", given["period"].text.lower(), tuple(PERIODS_A_YEAR)
        )
    if "title" in given:
        declared.title = printable(given["title"].text)
    for name in dict.fromkeys((*filter(given.__contains__, _FIRST), *given)):
        if name not in COMMENT_KEYWORDS:
            declared.series[name] = _mapped(mod, name, given[name])
    if piece_of := given.get("observed"):
        known = tuple(dict.fromkeys((*declared.series, *PANEL_VARIABLES)))
        declared.observed = tuple(_choose(piece_of, "series", name, known) for name in split(piece_of.text))
    for role in filter(given.__contains__, PARAMETER_ROLES):
        names = tuple(
            _choose(given[role], "parameter", name, tuple(defaults)) for name in split(given[role].text)
        )
        if len(set(names)) != PARAMETER_ROLES[role] or len(names) != PARAMETER_ROLES[role]:
            wanted = counted(PARAMETER_ROLES[role], "parameter")
            raise given[role].refusal(f"{role} must name {wanted}, with commas between.")
        declared.roles[role] = names
    return declared


def _mapped(mod: ModFile, name: str, piece: Piece) -> Equation:
    try:
        return Equation(parse(piece, mod.in_equations).expression, piece)
    except InputError:
        # In `perod = month`, the key is at fault and not what follows it.
        _require_variable(piece, name, (), misspelt_only=True)
        raise


def _require_variable(piece: Piece, name: str, defined: Collection[str], misspelt_only: bool) -> None:
    known = (*defined, *COMMENT_KEYWORDS, *PANEL_VARIABLES)
    if name in known or (name.isupper() and name.lower() not in known):
        return
    if not misspelt_only or difflib.get_close_matches(name.lower(), known, cutoff=0.85):
        raise piece.refusal(
            f"{unknown_name('key or variable to map', name, known)} To add a variable, define "
            f"[variables.{name}] in laborsearch.toml."
        )


def _bounds(piece: Piece, found: re.Match[str], defaults: Mapping[str, float]) -> tuple[float, float]:
    name = _choose(piece, "parameter", found[2], tuple(defaults))
    low, high = float(found[1] or -math.inf), float(found[3] or math.inf)
    if not low < defaults[name] < high:
        raise piece.refusal(f"{name} = {defaults[name]:g} is outside {piece.excerpt}. Change one of them.")
    return low, high


def _choose(piece: Piece, kind: str, name: str, choices: Sequence[str]) -> str:
    if name not in choices:
        raise piece.refusal(str(unknown_name(kind, name, choices)))
    return name
