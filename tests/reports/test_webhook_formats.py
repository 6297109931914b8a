"""Each service's message, against the limits that it documents. Nothing is sent."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from laborsearch.reports.webhook_formats import CUT, format_for, formatted

HOOK = "http://127.0.0.1:9/hook"
SERVICES = ("google-chat", "discord", "teams")
LOGIC_APP = "https://prod-00.westus.logic.azure.com:443/workflows/0/triggers/manual/paths/invoke?sig=x"


def body(service, text, markdown=""):
    return formatted(HOOK, service, {"event": "failure", "text": text}, markdown)[1]


def shown(message):
    """What a reader sees."""
    if "attachments" in message:
        blocks = message["attachments"][0]["content"]["body"]
        return "\n".join(run["text"] for block in blocks for run in block["inlines"]).replace("\xa0", " ")
    _, inside, _ = (message.get("content") or message["text"]).split("```")
    return inside.replace("\u200b", "").strip("\n")


@pytest.mark.parametrize(
    ("address", "name"),
    [
        ("https://chat.googleapis.com/v1/spaces/A/messages?key=k&token=t", "google-chat"),
        ("https://discord.com/api/webhooks/1/t", "discord"),
        ("https://PTB.DiscordApp.com/api/v10/webhooks/1/t?thread_id=2", "discord"),
        (LOGIC_APP, "teams"),
        ("https://default0.00.environment.api.powerplatform.com:443/powerautomate/automations/x", "teams"),
        ("https://discord.com/api/webhooks/1/t/slack", "json"),
        ("https://hooks.slack.com/services/T/B/x", "json"),
        ("https://chat.googleapis.com.example.org/v1", "json"),
        ("https://example.org/a.logic.azure.com/x?to=discord.com/api/webhooks/1/t", "json"),
        ("http://[broken", "json"),
    ],
)
def test_the_address_chooses_the_format(address, name):
    assert format_for(address) == name


def test_each_service_gets_its_own_keys_and_others_get_ours():
    message = {"event": "failure", "text": "No *reply*.", "error": "No reply."}
    assert formatted(HOOK, None, message) == (HOOK, message)
    assert formatted(LOGIC_APP, "json", message) == (LOGIC_APP, message)
    assert set(body("google-chat", "x")) == {"text"}
    assert formatted(f"{HOOK}?thread_id=2", "discord", message) == (
        f"{HOOK}?thread_id=2&wait=true",
        {"content": "```\nNo *reply*.\n```", "allowed_mentions": {"parse": []}},
    )
    card = body("teams", message["text"])
    (attachment,) = card["attachments"]
    assert (set(card), card["type"]) == ({"type", "attachments"}, "message")
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert attachment["content"]["type"] == "AdaptiveCard"
    assert [block["type"] for block in attachment["content"]["body"]] == ["RichTextBlock"]
    assert formatted(LOGIC_APP, None, message)[1] == message | card


@pytest.mark.parametrize("service", SERVICES)
def test_users_text_stays_text(service):
    text = "\\\\server\\_a_ ``` @everyone <users/all> <http://x|y> [a](b) *c* 0 < z ````\n| a  |  1 |"
    message = body(service, text)
    assert shown(message) == text
    if service == "google-chat":
        assert "<users" not in message["text"]
        assert "<http" not in message["text"]


@pytest.mark.parametrize("service", SERVICES)
def test_only_the_briefs_escapes_are_undone(service):
    brief = r"# u\* in C:\\data \<b> \_x"
    assert shown(body(service, f"C:\\_reports\n{brief}", brief)) == "C:\\_reports\n# u* in C:\\data <b> _x"


@settings(max_examples=25)
@given(
    word=st.text('a1.`<"é−😀', min_size=1, max_size=12),  # noqa: RUF001
    per_line=st.integers(1, 400),
    count=st.sampled_from([1, 150, 400, 20_000]),
    service=st.sampled_from(SERVICES),
)
def test_a_long_text_is_cut_to_the_limit_between_words_and_says_so(word, per_line, count, service):
    text = "".join(word + (" " if (number + 1) % per_line else "\n") for number in range(count))
    message = body(service, text)
    sent = json.dumps(message, ensure_ascii=False, separators=(",", ":"))
    size, limit = {
        "google-chat": (len(json.dumps(message).encode()), 32_000),
        "discord": (len(message.get("content", "").encode("utf-16-le")) // 2, 2000),
        "teams": (max(len(sent.encode()), len(sent.encode("utf-16-le"))), 28 * 1024),
    }[service]
    words = shown(message).removesuffix(CUT).split()
    assert size <= limit
    assert set(words) == {word}
    assert shown(message).endswith(CUT) == (len(words) < count)
    assert len(words) == count or size > 0.45 * limit
