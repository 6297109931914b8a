"""A table as LaTeX that needs booktabs alone and fits the page of a plain article."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

from laborsearch.core.text import MINUS, printable, sentence
from laborsearch.display.cells import numeric_columns, shown_rows
from laborsearch.display.exhibits import Table
from laborsearch.display.notes import paper_warnings
from laborsearch.display.symbols import Label, checked_tex, explained, symbols_for

# In ems of \footnotesize, on the article class's page of 345 by 550 points.
_PAGE_WIDTH, _GAP, _PAGE_LINES = 40.0, 0.9, 44
# A table may reach into the margins rather than lose a column to a second float. Margins of an inch hold it.
_WIDEST = 50.0
_LONG_WORD = 18

# None of these needs the companion fonts, which a small TeX installation lacks.
_SYMBOLS = {
    **{character: f"\\{character}" for character in "&%#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": "{`}",
    "$": r"{\char36}",
    MINUS: "$-$",
    "\N{EN DASH}": r"\textendash{}",
    "\N{EM DASH}": r"\textemdash{}",
    "\N{LEFT SINGLE QUOTATION MARK}": "{`}",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{LEFT DOUBLE QUOTATION MARK}": "{``}",
    "\N{RIGHT DOUBLE QUOTATION MARK}": "''",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{NO-BREAK SPACE}": "~",
    "\N{LATIN SMALL LETTER DOTLESS I}": r"{\i}",
    "±": r"$\pm$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "®": "(R)",
    "€": "EUR",
    "£": r"$\mathsterling$",
    **{
        letter: f"{{\\{name}}}"
        for letter, name in zip("ßæÆøØłŁ", ["ss", "ae", "AE", "o", "O", "l", "L"], strict=True)
    },
}
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvc", strict=True))
_GREEK = re.compile(
    "GREEK (?:SMALL LETTER (ALPHA|BETA|EPSILON|ZETA|ETA|IOTA|KAPPA|MU|NU|RHO|TAU|CHI)"
    "|(?:SMALL|CAPITAL) LETTER (GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|UPSILON|PHI|PSI|OMEGA))"
)


def escape(text: str) -> str:
    """Text that pdflatex prints as it is. A character that it has no glyph for becomes its code point."""
    escaped = "".join(map(_character, unicodedata.normalize("NFC", printable(text))))
    return re.sub("-(?=-)", "-{}", escaped)


def _character(character: str) -> str:
    if character in _SYMBOLS or character.isascii():
        return _SYMBOLS.get(character, character)
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = (greek[1] or greek[2]).lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if character.isupper() else name}$"
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


class _Typeset(str):
    """A cell that has its LaTeX already. As text it is about as wide."""

    latex: str


def _labelled(text: str, labels: Sequence[Label], *, briefly: bool = False) -> str:
    symbols, rest = symbols_for(text, labels)
    if not symbols:
        return text
    plain = latex = ""
    for symbol in symbols:
        tex, long_name = checked_tex(symbol.tex), "" if briefly else explained(symbol)
        # A command prints about one letter, and its braces none.
        width = re.sub(r"[{}^_]", "", re.sub(r"\\[A-Za-z]+", "x", tex)) if tex else symbol.name
        plain += symbol.words + width + long_name
        latex += escape(symbol.words) + (f"${tex}$" if tex else escape(symbol.name)) + escape(long_name)
    cell = _Typeset(plain + rest)
    cell.latex = latex + escape(rest)
    return cell


def to_latex(table: Table) -> str:
    """One float, or several with one number if the table is too long or too wide for a page."""
    rows, numeric = shown_rows(table), numeric_columns(table)
    header = [printable(name) for name in table.columns]
    # A heading that is also a row's name, such as "Value", is the table's own word.
    of_columns = [label for label in table.labels if all(row[0] != label.key for row in rows)]
    header[1:] = [_labelled(name, of_columns, briefly=True) for name in header[1:]]
    rows = [[_labelled(first, table.labels), *rest] for first, *rest in rows]
    columns = list(zip(header, *rows, strict=True))
    least = [max(_width(word) for cell in column for word in _words(cell)) for column in columns]
    wanted = [
        floor if is_numeric else max(floor, *map(_width, column))
        for column, floor, is_numeric in zip(columns, least, numeric, strict=True)
    ]
    notes = [*paper_warnings(table.warnings), table.note, f"Source: {sentence(table.source)}"]
    footer = " ".join(filter(None, notes))
    room = _PAGE_LINES - _lines(footer, _PAGE_WIDTH) - _lines(table.title, 0.7 * _PAGE_WIDTH)
    floats: list[str] = []
    for chosen in _column_groups(least):
        widths = _share_width({i: least[i] for i in chosen}, wanted)
        for page in _pages(rows, widths, room):
            body = [r"\toprule", _row(header, widths, numeric, "b"), r"\midrule"]
            body += [*(_row(row, widths, numeric, "t") for row in page), r"\bottomrule"]
            alignment = "".join("r" if numeric[i] else "l" for i in chosen)
            floats.append(_float(table, alignment, body, footer, continued=bool(floats)))
    return "% Needs \\usepackage{booktabs}.\n" + "".join(floats)


def _float(table: Table, alignment: str, body: list[str], footer: str, *, continued: bool) -> str:
    title = escape(table.title)
    caption = (
        rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}"
        if continued
        else rf"\caption{{{title}}}\label{{tab:{table.key}}}"
    )
    lines = [
        r"\begin{table}[htbp]",
        caption,
        rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2:g}em}}\medskip",
        rf"\leftskip=0pt plus 1fil minus {(_WIDEST - _PAGE_WIDTH) / 2:g}em \rightskip=\leftskip",
        rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
        *body,
        r"\end{tabular}",
        rf"\par\smallskip\parbox{{\linewidth}}{{\raggedright {escape(footer)}}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _width(text: str) -> float:
    """In ems of Computer Modern, erring on the wide side."""
    return 0.2 + sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter > "\u2e7f":
        return 5.0  # Spelled out as a code point.
    if letter in " .,:;'()-fijlrt":
        return 0.36
    return 0.56 if (letter.islower() or letter.isdigit()) and letter not in "mw" else 0.82


def _words(text: str) -> list[str]:
    """The pieces between which a line may break."""
    return re.findall(rf"[0-9]{{4}}-[0-9]{{2}}\b|[^\s-]{{1,{_LONG_WORD}}}-?", text) or [""]


def _lines(text: str, width: float) -> int:
    return 1 if _width(text) <= width else math.ceil(1.15 * _width(text) / width)


def _column_groups(least: list[float]) -> Iterator[list[int]]:
    """As many columns as fit beside the first, which every group repeats."""
    group = [0]
    for index in range(1, len(least)):
        if len(group) > 1 and sum(least[i] + _GAP for i in group) + least[index] > _WIDEST:
            yield group
            group = [0]
        group.append(index)
    yield group


def _share_width(least: dict[int, float], wanted: list[float]) -> dict[int, float]:
    """Spare width goes to columns of text, the most modest first."""
    widths, taken = dict(least), sum(width + _GAP for width in least.values()) - _GAP
    spare = (_PAGE_WIDTH if taken < 0.9 * _PAGE_WIDTH else _WIDEST) - taken
    needy = sorted((i for i in least if wanted[i] > least[i]), key=lambda i: wanted[i] - least[i])
    for served, index in enumerate(needy):
        extra = min(wanted[index] - least[index], max(spare, 0) / (len(needy) - served))
        widths[index], spare = widths[index] + extra, spare - extra
    return widths


def _pages(rows: list[list[str]], widths: dict[int, float], room: int) -> Iterator[list[list[str]]]:
    page: list[list[str]] = []
    filled = 0
    for row in rows:
        height = max(_lines(row[index], width) for index, width in widths.items())
        if page and filled + height > room:
            yield page
            page, filled = [], 0
        page.append(row)
        filled += height
    yield page


def _row(cells: list[str], widths: dict[int, float], numeric: list[bool], edge: str) -> str:
    def boxed(index: int) -> str:
        cell, ragged = cells[index], "left" if numeric[index] else "right"
        fits = _width(cell) <= widths[index] + 1e-9
        pieces = [cell] if fits else re.split(rf"(?<=[^\s-]{{{_LONG_WORD}}})(?=[^\s-])", cell)
        text = cell.latex if isinstance(cell, _Typeset) else r"\allowbreak{}".join(map(escape, pieces))
        if fits:
            return text
        return rf"\parbox[{edge}]{{{widths[index]:.1f}em}}{{\ragged{ragged}\strut {text}\strut}}"

    return " & ".join(map(boxed, widths)) + r" \\"
