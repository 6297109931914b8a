"""A model's own TeX and long names, in place of its plain names.

The TeX is a user's text. Only what is listed here passes, all of which plain LaTeX compiles in math mode.
"""

import re
import unicodedata
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from laborsearch.core.text import printable

_LONGEST = 200
_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega")
_SMALL = ("alpha", "beta", "epsilon", "zeta", "eta", "iota", "kappa", "mu", "nu", "rho", "tau", "chi")
_GREEK = {
    f"\\{name}": unicodedata.lookup(
        f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}"
    )
    for name in (*_CAPITALS, *map(str.lower, _CAPITALS), *_SMALL)
}
_GREEK |= {f"\\var{name}": _GREEK[f"\\{name}"] for name in ("epsilon", "theta", "pi", "rho", "sigma", "phi")}
_ALONE = re.compile(
    r"[A-Za-z0-9+\-*/=<>()\[\]|,.:;!]"
    r"|\\(ell|ast|star|prime|dagger|circ|cdot|times|pm|infty|partial|nabla|sum|mid"
    r"|log|ln|exp|max|min|[,;! %{}])"
)
_WITH_ARGUMENT = re.compile(
    r"\\((wide)?(hat|tilde)|bar|d?dot|check|breve|vec|(over|under)line|sqrt|math(rm|it|bf|sf|cal))"
)
# Commands of packages, and of older LaTeX, as their nearest in plain LaTeX.
_REWRITES = (
    (
        r"\\(?:text|textrm|mbox|operatorname)\s*\{([^{}]*)\}",
        lambda m: "\\mathrm{" + m[1].replace(" ", "\\ ") + "}",
    ),
    (r"\{\s*\\(rm|it|bf|cal)(?![A-Za-z])([^{}]*)\}", r"{\\math\1{\2}}"),
    (r"\\(?:left|right)(?=[()\[\]|])", ""),
)


class Symbol(NamedTuple):
    """What a paper calls a name: `words`, then `tex` or else `name`, then `long_name` in parentheses."""

    name: str
    tex: str = ""
    long_name: str = ""
    words: str = ""

    @property
    def plain(self) -> str:
        """For a chart, which has Greek letters but no TeX. A symbol that needs more gives way to the name."""
        text = re.sub(r"(\\[A-Za-z]+)\s*", lambda found: _GREEK.get(found[1], "\\"), self.tex)
        text = re.sub(r"^\{([^{}]*)\}$", r"\1", re.sub(r"\{(.)\}", r"\1", text))
        return text if checked_tex(self.tex) and not re.search(r"[\\{}]", text) else self.name


class Label(NamedTuple):
    """The symbols that stand for `key`, in a table's first column or header, or a plot's title or y axis."""

    key: str
    symbols: tuple[Symbol, ...]


def symbols_for(text: str, labels: Sequence[Label]) -> tuple[tuple[Symbol, ...], str]:
    """The symbols for a text, and what follows them, as in "u, 90% lower". No symbols if it has no label."""
    known = dict(labels)
    key = text if text in known else re.split("[,:] ", text)[0]
    return (known[key], text[len(key) :]) if key in known else ((), text)


def in_words(text: str, labels: Sequence[Label]) -> str:
    """The text with its label, and without TeX."""
    symbols, rest = symbols_for(text, labels)
    return "".join(f"{each.words}{each.plain}{explained(each)}" for each in symbols) + rest


def explained(symbol: Symbol) -> str:
    return f" ({printable(symbol.long_name)})" if symbol.long_name not in ("", symbol.name) else ""


def checked_tex(tex: str) -> str | None:
    """TeX for math mode, rebuilt from its parts. None if it is empty, malformed or has any other command."""
    if len(tex) > _LONGEST:
        return None
    for pattern, replacement in _REWRITES:
        tex = re.sub(pattern, replacement, tex)
    tokens = deque(re.findall(r"\\[A-Za-z]+|\\.|\S", tex))
    try:
        built = _formula(tokens)
    except (IndexError, ValueError):  # It ends too soon, or has what is not allowed.
        return None
    return built if not tokens and re.search("[A-Za-z0-9]", built) else None


def _formula(tokens: deque[str]) -> str:
    built = ""
    while tokens and tokens[0] != "}":
        base, scripts = "" if tokens[0] in "^_'" else _atom(tokens), dict[str, str]()
        while tokens and tokens[0] in "^_'":
            mark = tokens.popleft()
            if (place := "_" if mark == "_" else "^") in scripts:
                raise ValueError("a double subscript or superscript")
            scripts[place] = mark if mark == "'" else f"{mark}{{{_argument(tokens)}}}"
        # TeX drops the braces around an accented letter, whose own scripts would then be doubled.
        apart = "{}" if scripts and base.startswith("{") and re.search("[_^']", base) else ""
        built += base + apart + "".join(scripts.values())
    return built


def _atom(tokens: deque[str]) -> str:
    if tokens[0] == "{":
        return f"{{{_argument(tokens)}}}"
    token = tokens.popleft()
    if token == r"\frac":
        return f"{token}{{{_argument(tokens)}}}{{{_argument(tokens)}}}"
    if _WITH_ARGUMENT.fullmatch(token):
        argument = _argument(tokens)
        # The calligraphic font has other signs in the place of small letters.
        if token == r"\mathcal" and not re.fullmatch("[A-Z]+", argument):
            raise ValueError(argument)
        return f"{token}{{{argument}}}"
    if token not in _GREEK and not _ALONE.fullmatch(token):
        raise ValueError(token)
    runs_on = len(token) > 2 and tokens and tokens[0].isalpha()
    return f"{token} " if runs_on else token


def _argument(tokens: deque[str]) -> str:
    if tokens[0] != "{":
        return _atom(tokens)
    tokens.popleft()
    inner = _formula(tokens)
    tokens.popleft()
    return inner
