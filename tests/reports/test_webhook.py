"""The webhook, against a listener on loopback."""

import logging

import pytest

from laborsearch.core.errors import DataError, StoppedError
from laborsearch.core.workspace import Workspace
from laborsearch.reports import webhook as notify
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
