"""The JSON that each chat service takes. It shows our text as it is: no markup, and no mentions."""

import json
import re
from bisect import bisect_left
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

CUT = "[Cut to fit. The rest may hold further warnings.]"
_ZERO_WIDTH = "\N{ZERO WIDTH SPACE}"
_ADDRESSES = {
    "google-chat": r"chat\.googleapis\.com/.*",
    # With /slack after the token, Discord takes our own JSON.
    "discord": r"(\w+\.)?discord(app)?\.com/api/(v\d+/)?webhooks/[^/]+/[^/]+/?",
    "teams": r"[^/]+\.(logic\.azure\.(com|us|cn)|api\.powerplatform\.com|powerplatform\.microsoft\.us)/.*",
}


def format_for(address: str) -> str:
    """The service that an address belongs to, or "json"."""
    with suppress(ValueError):
        url = urlsplit(address)
        for name, pattern in _ADDRESSES.items():
            if re.fullmatch(pattern, f"{url.hostname}{url.path}"):
                return name
    return "json"


def formatted(
    address: str, chosen: str | None, message: Mapping[str, Any], markdown: str = ""
) -> tuple[str, dict[str, Any]]:
    """Where to post, and what, in the `chosen` format or else the address's.

    `markdown` is the part of the message's `text` that has backslash escapes. The rest is plain.
    """
    text = message["text"].replace(markdown, re.sub(r"\\([!-/:-@\[-`{-~])", r"\1", markdown))
    text = text.encode(errors="replace").decode()  # A path may hold bytes that are no characters.
    match chosen or format_for(address):
        case "google-chat":
            return address, _fitted(text, _google_chat, lambda body: len(json.dumps(body)) <= 32_000)
        case "discord":
            # Unless it is asked to wait, Discord does not report a message that it failed to save.
            waiting = address if "wait=" in address else f"{address}{'&' if '?' in address else '?'}wait=true"
            return waiting, _fitted(text, _discord, lambda body: _utf16_bytes(body["content"]) <= 2 * 2000)
        case "teams":
            card = _fitted(text, _teams, lambda body: _teams_bytes(body) <= 28_000)
            # Users' own Power Automate flows have such addresses too, and read our keys.
            return address, card if chosen else {**message, **card}
    return address, dict(message)


def _google_chat(text: str) -> dict[str, Any]:
    """Chat has no escape character. Its mentions and links are written <users/all> and <address|label>."""
    return {"text": _code_block(re.sub(r"<(?=\S)", f"<{_ZERO_WIDTH}", text))}


def _discord(text: str) -> dict[str, Any]:
    return {"content": _code_block(text), "allowed_mentions": {"parse": []}}


def _teams(text: str) -> dict[str, Any]:
    """An Adaptive Card. Unlike a TextBlock, a TextRun is not read as Markdown."""
    body = []
    for paragraph in text.split("\n\n"):
        for number, line in enumerate(filter(str.strip, paragraph.split("\n"))):
            run = {"type": "TextRun", "text": line}
            if line.startswith("|"):  # A table's columns line up only if its padding is kept.
                run |= {"text": line.replace(" ", "\N{NO-BREAK SPACE}"), "fontType": "Monospace"}
            body.append({"type": "RichTextBlock", "inlines": [run]} | ({"spacing": "None"} if number else {}))
    card = {"type": "AdaptiveCard", "version": "1.2", "body": body, "msteams": {"width": "Full"}}
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None}
    return {"type": "message", "attachments": [{**attachment, "content": card}]}


def _code_block(text: str) -> str:
    """Backticks in a row are parted, since three would end the block."""
    return "```\n" + re.sub("`(?=`)", f"`{_ZERO_WIDTH}", text) + "\n```"


def _fitted(
    text: str, build: Callable[[str], dict[str, Any]], fits: Callable[[dict[str, Any]], bool]
) -> dict[str, Any]:
    """The message with as much of the text as fits. It ends with a line or a word, so no number is cut."""
    if fits(whole := build(text)):
        return whole
    too_long = bisect_left(range(len(text)), True, key=lambda end: not fits(build(f"{text[:end]}\n\n{CUT}")))
    kept = text[: too_long - 1]
    end = next((at for at in (kept.rfind("\n"), kept.rfind(" ")) if at > len(kept) / 2), len(kept))
    return build(f"{kept[:end].rstrip()}\n\n{CUT}")


def _utf16_bytes(text: str) -> int:
    return len(text.encode("utf-16-le"))


def _teams_bytes(body: dict[str, Any]) -> int:
    """It is sent as UTF-8, and Teams counts messages in UTF-16."""
    text = json.dumps(body, ensure_ascii=False, separators=(",", ":"))
    return max(len(text.encode()), _utf16_bytes(text))
