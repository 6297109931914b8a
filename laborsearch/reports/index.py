"""The numbers and addresses of a report's exhibits and sections."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

from laborsearch.display.exhibits import Chart, Exhibit, Table
from laborsearch.display.outline import Block, Fold, Section
from laborsearch.reports.pages import MAIN, Page
from laborsearch.reports.repeats import Shown


class Index:
    """Numbers each page's exhibits in reading order, and makes every key unique and safe as a file's name.

    `numbers` and `addresses` are by kind and key. An address leads to its place from the main page.
    """

    def __init__(self) -> None:
        self.exhibits: list[Exhibit] = []
        self.numbers: dict[tuple[str, str], str] = {}
        self.addresses: dict[tuple[str, str], str] = {}
        self._keys: dict[int, str] = {}
        self._counts: Counter[tuple[str, Page]] = Counter()

    def enter(self, section: Section, page: Page) -> Section:
        blocks = [self._block(inner, page) for inner in section.blocks]
        return replace(section, key=self._claim("section", section.key, page), blocks=blocks)

    def renamed(self, exhibit: Shown) -> Shown:
        """An exhibit that has been entered, under the key that it was given."""
        return exhibit.model_copy(update={"key": self._keys[id(exhibit)]})

    def _block(self, block: Block, page: Page) -> Block:
        if isinstance(block, Chart | Table):
            key = self._claim("chart" if isinstance(block, Chart) else "table", block.key, page)
            self._keys[id(block)] = key
            self.exhibits.append(block.model_copy(update={"key": key}))
            return self.exhibits[-1]
        if isinstance(block, Fold):
            return replace(block, blocks=[self._block(inner, page) for inner in block.blocks])
        return self.enter(block, page) if isinstance(block, Section) else block

    def _claim(self, kind: str, wanted: str, page: Page) -> str:
        letters = unicodedata.normalize("NFKD", wanted).encode("ascii", "ignore").decode().lower()
        key = stem = "-".join(re.findall("[a-z0-9_]+", letters))[:80] or kind
        copies = 1
        while (kind, key) in self.numbers:
            copies += 1
            key = f"{stem}-{copies}"
        self._counts[kind, page] += 1
        self.numbers[kind, key] = f"{page.letter}{self._counts[kind, page]}"
        anchor = "figure" if kind == "chart" else kind
        self.addresses[kind, key] = f"{page.file * (page is not MAIN)}#{anchor}-{key}"
        return key
