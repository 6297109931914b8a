"""Which column to take, and which series it is."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from itertools import product

from laborsearch.core.errors import InputError
from laborsearch.core.variables import SAFE_ID
from laborsearch.etl.catalog import BLS, CATALOG, MAIN
from laborsearch.etl.importing.cells import key, shown
from laborsearch.etl.importing.layouts import Column

# What the producers call our series.
_ALIASES = {
    entry.at_agency[0]: entry.id for entry in CATALOG.values() if entry.at_agency and entry.producer == BLS
} | {"JTS00000000JOL": "JTSJOL", "V_HWI": "VACANCIES", "DTFP": "TFP"}
_GENERIC = re.compile(r"(obs|observation)?values?|column\d+|data|level|rate|percent|index|series|\d*|[xy]")
_LISTED = 25


def our_id(name: str) -> str:
    """A series id in capitals, with a producer's id turned into ours. ALFRED appends the vintage's date."""
    name = name.strip().upper()
    bare = re.sub(r"_\d{8}$", "", name)
    return _ALIASES.get(bare, bare if bare in CATALOG else name)


def given_id(name: str) -> str:
    """The id that --as asks for. A producer's id becomes ours for the main series only."""
    return our_id(name) if our_id(name) in MAIN else name


def id_of(column: Column) -> str | None:
    """The id that the file itself gives a column, if any."""
    name = column.stated_id or column.name
    if (joined := our_id(name.replace(" ", "_"))) in CATALOG:
        return joined
    if not SAFE_ID.fullmatch(name) or _GENERIC.fullmatch(key(name)):
        return None
    return our_id(name)


def label(column: Column, among: list[Column]) -> str:
    """What --column must say to get this column."""
    name = column.stated_id or column.name
    neighbors = [other for other in among if other is not column and other.sheet.name == column.sheet.name]
    if any(name == (other.stated_id or other.name) for other in neighbors):
        taken = {each for other in neighbors for each in (other.name, *other.other_names)}
        unique = [each for each in column.other_names if each not in taken]
        name = next((each for each in unique if each.endswith(f" {name}")), unique[0] if unique else name)
    elsewhere = any(other.sheet.name != column.sheet.name and other.name == column.name for other in among)
    return f"{column.sheet.name}!{name}" if elsewhere else name


def listing(columns: list[Column], most: int = _LISTED) -> str:
    names = list(dict.fromkeys(shown(label(column, columns)) for column in columns[:most]))
    return ", ".join(names) + (f" and {len(columns) - most} more" if len(columns) > most else "")


def choose(columns: list[Column], series: str | None, wanted: str | None) -> list[Column]:
    """The column asked for or implied. It comes back more than once if several have its name."""
    if wanted is not None:
        return _named(columns, wanted.strip())
    for ids in (MAIN, CATALOG) if series is None else ([our_id(series)],):
        known = [column for column in columns if id_of(column) in ids]
        if len({id_of(column) for column in known}) == 1:
            return known
    values = [column for column in columns if key(column.name) in ("value", "obsvalue", "observationvalue")]
    for found in (columns, [] if known else values):
        if len({(column.stated_id, key(column.name)) for column in found}) == 1:
            return found
    problem = "It holds several series" if series is None else f"None of its columns is named {series}"
    raise InputError(f"{problem}. Choose one with --column: {listing(known or columns)}.")


def _named(columns: list[Column], wanted: str) -> list[Column]:
    def names(column: Column, in_any_row: bool) -> list[str]:
        own = [column.name, *filter(None, [column.stated_id, id_of(column)])]
        own += column.other_names if in_any_row else ()
        return [*own, *(f"{column.sheet.name}!{name}" for name in own if column.sheet.name)]

    folds: tuple[Callable[[str], str], ...] = (str, str.casefold)
    for in_any_row, fold in product((False, True), folds):
        if found := [column for column in columns if fold(wanted) in map(fold, names(column, in_any_row))]:
            return found
    by_folded = {column.name.casefold(): column.name for column in columns}
    near = get_close_matches(wanted.casefold(), by_folded, n=1)
    hint = f" The nearest is {shown(by_folded[near[0]])}." if near else ""
    raise InputError(f"It has no column of numbers named {wanted!r}.{hint} It has {listing(columns)}.")
