"""The webhook, against a listener on loopback."""

import json
import logging

import pytest
from typer.testing import CliRunner

from laborsearch.cli.app import app
from laborsearch.core.errors import DataError, StoppedError
from laborsearch.core.workspace import Workspace
from laborsearch.reports import webhook as notify
from tests.etl.certificates import Authority
from tests.flows.harness import Webhook, wait_until


@pytest.fixture
def workspace(tmp_path):
    return Workspace.open(tmp_path / "workspace")


@pytest.mark.parametrize(
    ("status", "fault", "posts"), [(404, "404", 1), (503, "503", 2), (None, "no reply", 1)]
)
def test_failing_webhook_is_a_warning_without_its_address(
    workspace, monkeypatch, caplog, status, fault, posts
):
    monkeypatch.setattr(notify, "TIMEOUT_SECONDS", 10 if status else 0.5)
    with Webhook(status) as webhook, caplog.at_level(logging.INFO):
        workspace.settings_file.write_text(f'[notify]\nwebhook = "{webhook.url}"\n')
        (warning,) = notify.notify(workspace, "report", "Hello", {})
        wait_until(lambda: len(webhook.heard) >= posts, 30)
    assert fault in warning
    assert webhook.SECRET not in warning + caplog.text


def test_a_failure_is_told_and_a_cancellation_is_not(workspace, monkeypatch):
    with Webhook() as webhook:
        monkeypatch.setenv("LABORSEARCH_WEBHOOK", webhook.url)
        for error in (StoppedError("Cancelled."), DataError("No reply.")):
            with pytest.raises(type(error)), notify.notifying_failure(workspace, "run"):
                raise error
    assert [heard["error"] for heard in webhook.heard] == ["No reply."]


def test_a_report_s_first_line_is_its_lead(workspace, monkeypatch):
    with Webhook() as webhook:
        monkeypatch.setenv("LABORSEARCH_WEBHOOK", webhook.url)
        notify.notify(workspace, "report", "New report", {"findings": ["Claims rose.", "Payrolls fell."]})
    assert webhook.heard[0]["text"] == "Claims rose.\n\nNew report"


def send_test(workspace):
    result = CliRunner().invoke(app, ["notify", "--json", "--home", str(workspace.home)])
    assert Webhook.SECRET not in result.output
    return result.exit_code, json.loads(result.stdout)


@pytest.mark.parametrize(
    ("chosen", "keys"),
    [
        ("json", {"event", "text", "workspace"}),
        ("google-chat", {"text"}),
        ("Discord", {"content", "allowed_mentions"}),
        ("teams", {"type", "attachments"}),
    ],
)
def test_the_test_message_is_sent_in_the_format_of_the_settings(workspace, monkeypatch, chosen, keys):
    workspace.settings_file.write_text(f'[notify]\nformat = "{chosen}"\n')
    with Webhook(204) as webhook:
        monkeypatch.setenv("LABORSEARCH_WEBHOOK", webhook.url)
        code, result = send_test(workspace)
    assert (code, result["format"]) == (0, chosen.lower())
    assert [set(heard) for heard in webhook.heard] == [keys]
    assert "This is a test" in json.dumps(webhook.heard)


def test_a_test_message_that_is_not_accepted_fails(workspace, monkeypatch):
    assert send_test(workspace)[0] == 2
    with Webhook(400) as webhook:
        monkeypatch.setenv("LABORSEARCH_WEBHOOK", webhook.url)
        code, result = send_test(workspace)
        assert (code, "status 400" in result["error"]) == (1, True)
        workspace.settings_file.write_text('[notify]\nformat = "team"\n')
        assert "nearest is 'teams'" in send_test(workspace)[1]["error"]


def test_an_untrusted_certificate_is_tried_once_and_ssl_cert_file_cures_it(workspace, tmp_path, monkeypatch):
    authority = Authority(tmp_path, monkeypatch)
    with Webhook() as webhook:
        authority.secure(webhook)
        monkeypatch.setenv("LABORSEARCH_WEBHOOK", webhook.url.replace("http:", "https:"))
        assert "SSL_CERT_FILE" in send_test(workspace)[1]["error"]
        assert (authority.handshakes, webhook.heard) == (1, [])
        monkeypatch.setenv("SSL_CERT_FILE", str(authority.file))
        assert send_test(workspace)[0] == 0


def test_a_fault_elsewhere_in_the_settings_does_not_silence_the_webhook(workspace):
    with Webhook() as webhook:
        workspace.settings_file.write_text(f'[notify]\nwebhook = "{webhook.url}"\n[sample]\nfilter = "?"\n')
        notify.notify(workspace, "failure", "Bad settings", {})
    assert [heard["text"] for heard in webhook.heard] == ["Bad settings"]


def test_a_malformed_address_is_not_quoted(workspace):
    workspace.settings_file.write_text(f'[notify]\nwebhook = "hooks.example/{Webhook.SECRET}"\n')
    assert "http or https address" in send_test(workspace)[1]["error"]
