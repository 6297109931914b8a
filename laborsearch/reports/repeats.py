"""Each warning once. Results share warnings, and a reader who meets one six times stops reading them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from laborsearch.display.exhibits import Chart, Table
from laborsearch.display.outline import Block, Fold, Notice, Section, warnings_in

Shown = TypeVar("Shown", Chart, Table)


class Warnings:
    """Remembers what has been said, and takes it out of what follows."""

    def __init__(self, said: Iterable[str] = ()) -> None:
        self._said = set(said)

    def new(self, texts: Iterable[str]) -> tuple[str, ...]:
        fresh = tuple(text for text in dict.fromkeys(texts) if text not in self._said)
        self._said.update(fresh)
        return fresh

    def exhibit(self, exhibit: Shown) -> Shown:
        return exhibit.model_copy(update={"warnings": self.new(exhibit.warnings)})

    def sections(self, sections: Sequence[Section]) -> list[Section]:
        """A warning that also stands in the open is not spent inside a fold."""
        in_the_open = {text for section in sections for text in warnings_in(section, folded=False)}
        return [replace(each, blocks=self._blocks(each.blocks, in_the_open, False)) for each in sections]

    def _blocks(self, blocks: Sequence[Block], in_the_open: set[str], folded: bool) -> list[Block]:
        def kept(texts: Iterable[str]) -> tuple[str, ...]:
            return self.new(text for text in texts if not (folded and text in in_the_open))

        found: list[Block] = []
        for block in blocks:
            if isinstance(block, Notice):
                found += map(Notice, kept([block.text]))
            elif isinstance(block, Chart | Table):
                found.append(block.model_copy(update={"warnings": kept(block.warnings)}))
            elif isinstance(block, Section | Fold):
                inner = self._blocks(block.blocks, in_the_open, folded or block.folded)
                found.append(replace(block, blocks=inner))
            else:
                found.append(block)
        return found
