"""The parts that a report is assembled from, beside charts and tables. A string is a paragraph."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from laborsearch.display.exhibits import Chart, Table


@dataclass(frozen=True)
class Notice:
    """A warning that stands alone."""

    text: str


@dataclass(frozen=True)
class Terms:
    """Short facts under their names."""

    entries: Mapping[str, str]


@dataclass(frozen=True)
class Fold:
    """Detail that stays closed until a reader asks for it. Unless `printed`, it stays closed on paper too."""

    title: str
    blocks: Sequence["Block"]
    printed: bool = True
    folded: ClassVar[bool] = True


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. `key` is its address in the page.

    A `folded` one is detail. A report moves it to a linked page, and within detail shows only its heading
    until a reader opens it.
    """

    key: str
    title: str
    blocks: Sequence["Block"]
    folded: bool = False


Block = str | Notice | Terms | Fold | Section | Chart | Table


def exhibits_in(block: Block) -> Iterator[Chart | Table]:
    """In reading order, folded ones included."""
    if isinstance(block, Chart | Table):
        yield block
    elif isinstance(block, Section | Fold):
        for inner in block.blocks:
            yield from exhibits_in(inner)


def warnings_in(block: Block, *, folded: bool = True) -> Iterator[str]:
    """Those that stand alone and those of exhibits. Without `folded`, only those in the open."""
    if isinstance(block, Notice):
        yield block.text
    elif isinstance(block, Chart | Table):
        yield from block.warnings
    elif isinstance(block, Section | Fold) and (folded or not block.folded):
        for inner in block.blocks:
            yield from warnings_in(inner, folded=folded)
