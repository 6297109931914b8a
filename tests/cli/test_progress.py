"""What long work shows on standard error."""

import io
import re
import sys
from types import SimpleNamespace

from laborsearch.cli.progress import Activity
from laborsearch.core.progress import Detail


def work():
    with Activity() as shown:
        shown.progress(1, 3)
        shown.log("Solving [mine]")


def test_a_log_gets_every_notice_and_a_step_every_few_seconds(capsys, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr("laborsearch.cli.progress.time", clock)
    with Activity() as shown:
        shown.log("Starting")
        for step in range(1, 21):
            clock.monotonic = lambda now=step: now
            shown.log(Detail(f"Step {step}"))
            shown.progress(step, 20)
        shown.progress(20, 20)
        shown.log("Writing")
    assert re.sub(r"\[ *\d+ s\] ", "", capsys.readouterr().err).splitlines() == [
        "Starting",
        "Step 1",
        "1 of 20 done: Step 1",
        "6 of 20 done: Step 7",
        "12 of 20 done: Step 13",
        "18 of 20 done: Step 19",
        "20 of 20 done",
        "Writing",
    ]


def test_a_terminal_gets_a_bar(monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    work()
    assert re.search("━.*1 of 3 done +Solving \\[mine\\]", terminal.getvalue())
