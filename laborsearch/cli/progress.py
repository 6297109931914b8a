"""Show on standard error how long work is going, and let a signal end it in good order."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Self

from laborsearch.core.errors import StoppedError
from laborsearch.core.progress import Detail

if TYPE_CHECKING:
    from rich.progress import Progress

# How often a log hears of steps and counts.
_LINE_SECONDS = 5.0


class Activity:
    """In a terminal, one live line with a bar, the time and the step in hand. Elsewhere, lines for a log."""

    def __init__(self) -> None:
        self._started = self._spoke = time.monotonic()
        self._count = self._step = ""
        self._bar: Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def log(self, line: str) -> None:
        if bar := self._live():
            bar.update(bar.task_ids[0], description=line)
        elif isinstance(line, Detail):
            first, self._step = not self._step, line
            self._tell(at_once=first)
        else:
            self._step = ""
            self._write(line)

    def progress(self, done: int, total: int) -> None:
        before, self._count = self._count, f"{done:,} of {total:,} done"
        if bar := self._live():
            # A full bar would stop its clock, and the report is still to be written.
            bar.update(bar.task_ids[0], completed=done, total=total + 1e-9, count=self._count)
        elif self._count != before:
            if done == total:
                self._step = ""
            self._tell(at_once=not before or done == total)

    def _tell(self, at_once: bool) -> None:
        if at_once or time.monotonic() - self._spoke > _LINE_SECONDS:
            self._write(": ".join(filter(None, (self._count, self._step))))

    def _write(self, line: str) -> None:
        self._spoke = time.monotonic()
        with suppress(OSError, ValueError):
            sys.stderr.write(f"[{self._spoke - self._started:4.0f} s] {line}\n")
            sys.stderr.flush()

    def _live(self) -> "Progress | None":
        """It starts on first use, so that a command with nothing to do never imports it."""
        if self._bar is None and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

            if (console := Console(stderr=True)).is_interactive:
                text = TextColumn("{task.fields[count]:>14}  {task.description}", markup=False)
                columns = (BarColumn(20), TimeElapsedColumn(), text)
                self._bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
                self._bar.add_task("", total=None, count="")
                self._bar.start()
        return self._bar


@contextmanager
def interruptible() -> Iterator[None]:
    """Treat SIGTERM as Ctrl-C, and turn either into one message and the shell's usual exit code."""
    received = signal.SIGINT

    def interrupt(*_: object) -> None:
        nonlocal received
        received = signal.SIGTERM
        raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, interrupt) if in_main_thread else None
    try:
        yield
    except KeyboardInterrupt:
        stopped = StoppedError(
            "Interrupted. Nothing stored is lost, and the same command carries on from here."
        )
        stopped.exit_code = 128 + received
        raise stopped from None
    finally:
        if before is not None:
            signal.signal(signal.SIGTERM, before)
