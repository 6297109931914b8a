"""The optional webhook. Its address is a secret, so no message or record may quote it."""

import logging
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import LaborSearchError, StoppedError
from laborsearch.core.json_values import plain
from laborsearch.core.settings import load_notify_settings
from laborsearch.core.workspace import Workspace
from laborsearch.reports.webhook_formats import formatted

TIMEOUT_SECONDS = 10.0
_ATTEMPTS = 2
_THREAD = "laborsearch-webhook"


def destination(workspace: Workspace) -> tuple[str, str | None]:
    """The address, which is empty if there is none, and any format that the settings choose."""
    chosen = load_notify_settings(workspace.settings_file)
    return os.environ.get("LABORSEARCH_WEBHOOK", "").strip() or chosen.webhook or "", chosen.format


def notify(
    workspace: Workspace, event: str, text: str, details: Mapping[str, Any], markdown: str = ""
) -> tuple[str, ...]:
    """POST the event as JSON, if there is a webhook. A failure comes back as a warning.

    `markdown` is the part of `text` that is not plain.
    """
    address, chosen = destination(workspace)
    if not address:
        return ()
    # Chat services show `text`, and their notifications only its first line.
    if findings := details.get("findings"):
        text = f"{findings[0]}\n\n{text}"
    message = plain({"event": event, "text": text, "workspace": workspace.home, **details})
    faults: list[str | None] = []
    post = formatted(address, chosen, message, markdown)
    # httpx's timeout restarts with every byte, so only leaving the thread behind bounds a trickling reply.
    sender = threading.Thread(target=lambda: faults.append(_post(*post)), name=_THREAD, daemon=True)
    sender.start()
    sender.join(TIMEOUT_SECONDS)
    fault = faults[0] if faults else f"no reply in {TIMEOUT_SECONDS:g} seconds"
    failed = Diagnostic("webhook-failed", f"The webhook was not told: {fault}.", event, "operation")
    return (failed,) if fault else ()


def notify_failure(workspace: Workspace, command: str, error: LaborSearchError) -> None:
    """Tell the webhook. If that fails too, the error carries a note of it."""
    text = f"laborsearch {command} failed in {workspace.home}: {error}"
    for warning in notify(workspace, "failure", text, {"error": str(error)}):
        error.add_note(warning)


@contextmanager
def notifying_failure(workspace: Workspace, command: str, *, unless: bool = False) -> Iterator[None]:
    try:
        yield
    except LaborSearchError as error:
        if not unless and not isinstance(error, StoppedError):
            notify_failure(workspace, command, error)
        raise


def _post(address: str, message: Any) -> str | None:
    import httpx

    from laborsearch.core.tls import certificate_fault, trusted_certificates

    fault = None
    for _ in range(_ATTEMPTS):
        try:
            direct = httpx.URL(address).host in ("127.0.0.1", "localhost", "::1")
            status = httpx.post(
                address,
                json=message,
                timeout=TIMEOUT_SECONDS,
                trust_env=not direct,
                verify=trusted_certificates(),
            ).status_code
        except Exception as error:
            if fault := certificate_fault(error):
                break
            fault = f"the request failed ({type(error).__name__})"
            continue
        fault = None if 200 <= status < 300 else f"it answered with status {status}"
        if status < 500:
            break
    return fault


# httpx logs the address of each request.
logging.getLogger("httpx").addFilter(lambda record: record.threadName != _THREAD)
