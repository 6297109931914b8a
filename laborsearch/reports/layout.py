"""Where each section and exhibit stands: its page, chapter, number and address."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from laborsearch.display.exhibits import Chart, Exhibit, Table
from laborsearch.display.looks import colored, shared_slots
from laborsearch.display.outline import Block, Fold, Section, exhibits_in
from laborsearch.display.results import Result, Topic
from laborsearch.reports.repeats import Shown


@dataclass(frozen=True)
class Page:
    """One HTML file. `letter` leads the numbers of its exhibits."""

    file: str
    letter: str = ""
    title: str = ""
    summary: str = ""


MAIN = Page("report.html")
APPENDIX = Page("appendix.html", "A", "Appendix", "Detail, variants and further facts")
CATALOGUE = Page("models.html", "M", "The models", "Each model's steady state, parameters and charts")
REPLICATION = Page("replication.html", "R", "Replication results", "The papers' tables beside ours")

# The chapters, in order.
_TITLES: dict[Topic, str] = {
    "now": "The labor market now",
    "outlook": "The outlook",
    "causes": "What moves unemployment",
    "shocks": "The recovered shocks",
    "comparison": "Simulated against actual moments",
    "facts": "Further facts",
    "models": "Your models and fits",
    "papers": "The papers, replicated",
}
_DETAIL_PAGES: dict[Topic, Page] = {"models": CATALOGUE, "papers": REPLICATION}


class Chapter(NamedTuple):
    """`detail` is the linked page and chapter that have more on the same topic."""

    section: Section
    detail: tuple[Page, Section] | None = None


def paginate(sections: Sequence[tuple[Result, Section]]) -> dict[Page, dict[Topic, Section]]:
    """The chapters of the main page, and of each linked page that has any."""
    pages: dict[Page, dict[Topic, Section]] = {page: {} for page in (MAIN, APPENDIX, CATALOGUE, REPLICATION)}
    for topic, title in _TITLES.items():
        shown, detail, whole = list[Section](), list[Section](), list[Section]()
        for result, section in sections:
            if (placement := result.in_report()).topic != topic:
                continue
            if placement.folded:
                whole.append(section)
            # A user's own model or fit is read in one place, so its folds stay with it.
            elif (rest := _without_detail(section, detail, keep_folds=topic == "models")).blocks:
                shown.append(rest)
        if shown:
            pages[MAIN][topic] = shown[0] if len(shown) == 1 else _chapter(f"topic-{topic}", title, shown)
        if moved := [*detail, *whole]:
            page = _DETAIL_PAGES.get(topic, APPENDIX)
            alone = len(moved) == 1 and page is not APPENDIX
            heading = title if page is APPENDIX else page.title
            pages[page][topic] = moved[0] if alone else Section(f"more-{topic}", heading, moved)
    return {page: chapters for page, chapters in pages.items() if chapters or page is MAIN}


def _without_detail(section: Section, detail: list[Section], *, keep_folds: bool) -> Section:
    """The section less what is folded, which is opened and added to `detail`."""

    def kept(blocks: Sequence[Block]) -> Iterator[Block]:
        for block in blocks:
            if isinstance(block, Fold) and not keep_folds:
                detail.append(Section(block.title, block.title, block.blocks))
            elif isinstance(block, Section) and block.folded:
                detail.append(replace(block, folded=False))
            elif isinstance(block, Section):
                if (inner := _without_detail(block, detail, keep_folds=keep_folds)).blocks:
                    yield inner
            else:
                yield block

    return replace(section, blocks=list(kept(section.blocks)))


def _chapter(key: str, title: str, sections: Sequence[Section]) -> Section:
    """A heading is not said twice."""
    blocks = [block for each in sections for block in (each.blocks if each.title == title else [each])]
    return Section(key, title, blocks)


class Index:
    """Numbers each page's exhibits in reading order, and makes every key unique and safe as a file's name.

    `numbers` and `addresses` are by kind and key. An address leads to its place from the main page.
    A series keeps one color in all the charts of `sections`.
    """

    def __init__(self, sections: Iterable[Section] = ()) -> None:
        exhibits = (exhibit for section in sections for exhibit in exhibits_in(section))
        self._slots = shared_slots(exhibit for exhibit in exhibits if isinstance(exhibit, Chart))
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
        keyed = exhibit.model_copy(update={"key": self._keys[id(exhibit)]})
        if isinstance(keyed, Table):
            return keyed
        return colored(keyed, self._slots)

    def _block(self, block: Block, page: Page) -> Block:
        if isinstance(block, Chart):
            return self._exhibit("chart", block, page)
        if isinstance(block, Table):
            return self._exhibit("table", block, page)
        if isinstance(block, Fold):
            return replace(block, blocks=[self._block(inner, page) for inner in block.blocks])
        return self.enter(block, page) if isinstance(block, Section) else block

    def _exhibit(self, kind: str, exhibit: Shown, page: Page) -> Exhibit:
        self._keys[id(exhibit)] = self._claim(kind, exhibit.key, page)
        self.exhibits.append(self.renamed(exhibit))
        return self.exhibits[-1]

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
