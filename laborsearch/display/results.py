"""The one shape of every result. The terminal, the notebook and the report all show its `section()`."""

import os
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import islice
from numbers import Integral, Real
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, Literal, Self

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.json_values import plain

# A run that has nothing to do returns a result too, and must not wait for NumPy to load.
if TYPE_CHECKING:
    import altair as alt
    import pandas as pd

    from laborsearch.display.exhibits import Chart, Exhibit
    from laborsearch.display.outline import Section

CANNOT_TELL = "can't tell"
# The limits of a repr.
_MOST_ENTRIES, _LONGEST_VALUE, _LONGEST = 5, 120, 480

# What a report's chapters are about, in the order of the brief.
Topic = Literal["now", "causes", "outlook", "shocks", "comparison", "facts", "models", "papers"]


@dataclass(frozen=True, kw_only=True)
class DataStamp:
    """Which data a result rests on.

    Attributes:
        last_month: The last with unemployment data, such as "2026-07".
        credit: The producers, for the line under a table.
        stale: One sentence, if the data are old but otherwise sound. It is not among `warnings`.
    """

    id: str
    last_month: str
    credit: str
    warnings: tuple[str, ...] = ()
    stale: str | None = None


@dataclass(frozen=True)
class Claim:
    """A finding, whose sentence carries its uncertainty.

    Attributes:
        key: The question that it answers.
        answer: A word or two, by which runs are compared; `CANNOT_TELL` if the intervals leave it open.
    """

    key: str
    answer: str
    text: str


@dataclass(frozen=True)
class Placement:
    """Where a report puts a result, and what the brief takes from it.

    Attributes:
        folded: Whether it is detail, which goes to a linked page. The brief takes nothing from detail.
        claims: The keys of the brief's claims, in order. None means all.
        charts: The keys of the brief's charts, and `tables` of its tables. An absent key is passed over.
    """

    topic: Topic = "facts"
    folded: bool = False
    claims: tuple[str, ...] | None = None
    charts: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Result:
    """What an analysis returns. A subclass adds its numbers as fields, and describes them in `section`."""

    data_set: DataStamp | None = None
    warnings: tuple[str, ...] = ()

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # @dataclass writes its own repr, of every array, unless the class itself has one.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        """Short values in full, and the other attributes by name, whatever arrays and tables they hold."""
        names = [each.name for each in fields(self) if each.repr and not each.name.startswith("_")]
        values = {name: getattr(self, name, None) for name in names if name not in ("data_set", "warnings")}
        parts = [f"{name}={_brief(value)}" for name, value in values.items() if value is not None]
        text = textwrap.shorten(", ".join(parts), _LONGEST, placeholder=" …")
        stamp, warnings = self.data_set, len(self.warnings)
        notes = [f"data through {stamp.last_month}"] if isinstance(stamp, DataStamp) else []
        notes += [f"{warnings} in .warnings"] if warnings else []
        return f"{type(self).__name__}({'; '.join(filter(None, (text, *notes)))})"

    def _repr_html_(self) -> str | None:
        from laborsearch.display.markup import notebook_html

        if (section := self.section_with_warnings()) is None:
            return None
        stamp = self.data_set
        footer = f"Data set {stamp.id}, through {stamp.last_month}. {stamp.stale or ''}" if stamp else ""
        return notebook_html([section], footer)

    def resting_on(self, stamp: DataStamp) -> Self:
        """A copy that names its data, and carries their warnings after its own."""
        return replace(self, data_set=stamp, warnings=tuple(dict.fromkeys((*self.warnings, *stamp.warnings))))

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The warnings, each with its `code`, `subject` and `text`."""
        return tuple(map(Diagnostic.of, self.warnings))

    @property
    def credit_line(self) -> str:
        return f"{self.data_set.credit}; our calculations" if self.data_set else "Our calculations"

    def section(self) -> "Section | None":
        """The paragraphs, tables and charts that show the result, or None if there is nothing to show."""
        return None

    def section_with_warnings(self, said_elsewhere: Sequence[str] = ()) -> "Section | None":
        """The section, headed by any of the result's warnings that it does not show itself."""
        from laborsearch.display.outline import Notice, warnings_in

        if (section := self.section()) is None:
            return None
        shown = {*said_elsewhere, *warnings_in(section)}
        missing = [Notice(warning) for warning in self.warnings if warning not in shown]
        return replace(section, blocks=[*missing, *section.blocks])

    def exhibits(self) -> "tuple[Exhibit, ...]":
        """Every table and chart, in reading order."""
        from laborsearch.display.outline import exhibits_in

        section = self.section()
        return tuple(exhibits_in(section)) if section else ()

    def charts(self) -> "tuple[Chart, ...]":
        """What `plot` can draw."""
        from laborsearch.display.exhibits import Chart

        return tuple(exhibit for exhibit in self.exhibits() if isinstance(exhibit, Chart))

    def plot(self, key: str | None = None) -> "alt.ConcatChart":
        """The first chart, or the one with this key, as an Altair chart to hover over, zoom, edit or save."""
        import altair as alt

        from laborsearch.display.charts import chart_spec

        if not (charts := self.charts()):
            raise InputError(f"This {type(self).__name__} has no chart. to_frame() gives its numbers.")
        chosen = next((chart for chart in charts if key in (None, chart.key)), None)
        if chosen is None:
            raise unknown_name("chart", str(key), [chart.key for chart in charts])
        # Altair would take seconds to wrap each number in an object, so the data join afterwards, by name.
        spec, datasets = chart_spec(chosen), dict[str, object]()
        for layer in (layer for plot in spec["concat"] for layer in plot["layer"]):
            name = layer["data"]["name"] = f"layer-{len(datasets)}"
            datasets[name] = layer["data"].pop("values")
        drawn = alt.ConcatChart.from_dict(spec, validate=False)
        drawn.datasets = datasets
        return drawn

    def save(self, folder: str | os.PathLike[str]) -> tuple[Path, ...]:
        """Write each table as LaTeX and CSV, and each chart as PDF and CSV, and return the files' paths.

        The folder is made if need be. Files of the same names are replaced, and no others are touched.
        """
        from laborsearch.display.files import exhibit_files, write_files

        if not (files := exhibit_files(self)):
            raise InputError(f"This {type(self).__name__} has no table or chart to write.")
        return write_files(files, folder)

    def claims(self) -> tuple[Claim, ...]:
        """Every finding."""
        return ()

    def main_claims(self) -> tuple[Claim, ...]:
        """Those that `in_report` offers for the brief."""
        placement = self.in_report()
        if placement.folded:
            return ()
        claims = self.claims()
        if placement.claims is None:
            return claims
        return tuple(claim for key in placement.claims for claim in claims if claim.key == key)

    def in_report(self) -> Placement:
        """By default, open among the facts, with every claim in the brief."""
        return Placement()

    def headline(self) -> dict[str, float]:
        """The estimates that readers follow from one report to the next, by readable name."""
        return {}

    def to_frame(self) -> "pd.DataFrame":
        """The main table."""
        import pandas as pd

        from laborsearch.display.exhibits import Table

        table = next((exhibit for exhibit in self.exhibits() if isinstance(exhibit, Table)), None)
        if table is None:
            return pd.DataFrame()
        return pd.DataFrame(list(table.rows), columns=list(table.columns)).set_index(table.columns[0])

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON."""
        about = {"warnings": self.warnings, "diagnostics": [each.to_dict() for each in self.diagnostics]}
        entries = {**self._entries(), **about, "data_set": self.data_set}
        if self.data_set is None:
            del entries["data_set"]
        return dict(plain(entries))

    def _entries(self) -> Mapping[str, Any]:
        """What `to_dict` converts: by default, the fields whose names have no leading underscore."""
        return {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")}


@dataclass(frozen=True, kw_only=True)
class Collection(Result):
    """Results of one kind by name, such as the fits that the settings ask for."""

    key: str
    title: str
    members: Mapping[str, Result]

    def resting_on(self, stamp: DataStamp) -> Self:
        members = {name: member.resting_on(stamp) for name, member in self.members.items()}
        return replace(self, data_set=stamp, members=members)

    def section(self) -> "Section | None":
        from laborsearch.display.outline import Section

        sections = [
            section for member in self.members.values() if (section := member.section_with_warnings())
        ]
        return Section(self.key, self.title, sections) if sections else None

    def in_report(self) -> Placement:
        return next((member.in_report() for member in self.members.values()), Placement())

    def headline(self) -> dict[str, float]:
        return {name: value for member in self.members.values() for name, value in member.headline().items()}

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self.members))


def _brief(value: Any) -> str:
    if isinstance(value, Real):
        return str(value) if isinstance(value, Integral) else f"{float(value):.4g}"
    if isinstance(value, Mapping) and all(isinstance(each, Real) for each in value.values()):
        entries = [f"{name}: {_brief(each)}" for name, each in islice(value.items(), _MOST_ENTRIES)]
        return f"{{{', '.join(entries)}{', …' * (len(value) > _MOST_ENTRIES)}}}"
    if isinstance(value, str | PurePath):
        return repr(str(value)) if len(str(value)) <= _LONGEST_VALUE else "…"
    # A model by its name, and a window or a date as it writes itself.
    if isinstance(name := getattr(type(value), "name", None), str):
        return name
    writes_itself = any("__str__" in vars(kind) for kind in type(value).__mro__[:-1])
    writes_itself &= not hasattr(value, "shape")
    return text if writes_itself and len(text := str(value)) <= 40 else "…"
