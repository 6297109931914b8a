"""Child processes that run our functions, and that exit when their parent does, even if it is killed.

A child reads calls from its standard input. When that pipe closes, it has a moment to shut down, and exits.
"""

import gc
import os
import pickle
import queue
import shutil
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import IO, Any, Self, cast

from laborsearch.core.errors import LaborSearchError
from laborsearch.core.workspace import Workspace

Log = Callable[[str], None]
Progress = Callable[[int, int], None]

_SHUTDOWN_SECONDS = 6.0
_LOG_LIMIT_BYTES = 2**20
# Unlike multiprocessing, this never imports the caller's script, which therefore needs no __main__ guard.
_BOOTSTRAP = (
    f"import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; import {__name__} as p; p.worker_main()"
)
# Our matrices are small: BLAS threads would only spin, and make results depend on the core count.
_ONE_BLAS_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")

_to_parent: IO[bytes] | None = None
_sending = threading.Lock()
_shutting_down = threading.Event()
is_shutting_down = _shutting_down.is_set
_shutdown_callbacks: list[Callable[[], object]] = []


class ChildDiedError(LaborSearchError):
    """A child process that ended without answering."""


class Child:
    """A Python process that takes one call at a time. Whatever it prints goes to the workspace's log."""

    def __init__(
        self, workspace: Workspace, environment: Mapping[str, str] | None = None, folder: Path | None = None
    ) -> None:
        self._log = log_file(workspace)
        with ExitStack() as stack:
            output: IO[bytes] | int = subprocess.DEVNULL
            with suppress(OSError):
                output = stack.enter_context(_open_log(self._log))
            self._process = subprocess.Popen(
                [sys.executable, "-c", _BOOTSTRAP, *(str(Path(entry).absolute()) for entry in sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                cwd=folder,
                env={**_ONE_BLAS_THREAD, **(os.environ if environment is None else environment)},
                start_new_session=True,  # Ctrl-C reaches the parent alone, which then closes the pipe.
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # The same on Windows.
            )
        self._calls = cast(IO[bytes], self._process.stdin)
        self._answers = cast(IO[bytes], self._process.stdout)
        _shutdown_callbacks.append(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, function: str, /, *arguments: Any) -> None:
        """Start "module:name" of this package. It is named, so that the parent need not import it."""
        with suppress(OSError, ValueError):  # `receive` reports the death.
            pickle.dump((function, pickle.dumps(arguments)), self._calls)
            self._calls.flush()

    def receive(self, **listeners: Callable[..., object] | None) -> Any:
        """Wait for the call's value or error, and meanwhile pass what the child tells to the listeners."""
        while True:
            try:
                kind, content = pickle.load(self._answers)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self.close()
                code = self._process.returncode
                cause = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
                advice = "Memory may have run out." if code == -9 else f"See {self._log}."
                raise ChildDiedError(f"A laborsearch process {cause} before it was done. {advice}") from None
            if kind == "value":
                return content[0]
            if kind == "error":
                raise content[0]
            if kind == "bug":
                raise LaborSearchError(f"{content[0]}\nThe traceback is in {self._log}.")
            if listener := listeners.get(kind):
                listener(*content)

    def call(self, function: str, /, *arguments: Any, **listeners: Callable[..., object] | None) -> Any:
        self.send(function, *arguments)
        return self.receive(**listeners)

    def close(self) -> None:
        """Return once the child is gone."""
        with suppress(OSError):
            self._calls.close()
        try:
            self._process.wait(_SHUTDOWN_SECONDS + 1)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._answers.close()
        with suppress(ValueError):
            _shutdown_callbacks.remove(self.close)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def log_file(workspace: Workspace) -> Path:
    return workspace.home / "laborsearch.log"


def in_child() -> bool:
    return _to_parent is not None


def tell(kind: str, *content: Any) -> None:
    """In a child, call the parent's listener of this name."""
    if _to_parent is not None and not is_shutting_down():
        message = pickle.dumps((kind, content))
        with _sending, suppress(OSError):
            _to_parent.write(message)
            _to_parent.flush()


def say(line: str) -> None:
    """In a child, show the user a line of progress."""
    tell("log", line)


def on_shutdown(callback: Callable[[], object]) -> None:
    """In a child, call this when the parent closes the pipe or dies. The last one added goes first."""
    _shutdown_callbacks.append(callback)


@contextmanager
def on_shutdown_during(callback: Callable[[], object]) -> Iterator[None]:
    """`on_shutdown`, for the length of a block."""
    on_shutdown(callback)
    try:
        yield
    finally:
        with suppress(ValueError):
            _shutdown_callbacks.remove(callback)


def worker_main() -> None:
    """A child's main loop: do each call from the parent, and send back its value or error."""
    global _to_parent
    gc.set_threshold(50_000)  # At the default of 700, collecting is a sixth of Prefect's start.
    from_parent, _to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    calls: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(from_parent, calls), daemon=True).start()
    while True:
        function, arguments = calls.get()
        try:
            tell("value", resolve_name(f"laborsearch.{function}")(*pickle.loads(arguments)))
        except BaseException as error:
            if isinstance(error, LaborSearchError) and type(error).__module__.startswith("laborsearch."):
                tell("error", error)
            else:
                with suppress(OSError):
                    traceback.print_exc()
                tell("bug", describe_bug(error))


def describe_bug(error: BaseException) -> str:
    """An unexpected exception in one line, after the notes that say where it happened."""
    where = "".join(f"{note}: " for note in getattr(error, "__notes__", ()))
    return f"{where}{type(error).__name__}: {next(iter(str(error).splitlines()), 'no reason given')}"


def _listen(from_parent: IO[bytes], calls: "queue.SimpleQueue[tuple[str, bytes]]") -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            calls.put(pickle.load(from_parent))
    _shutting_down.set()
    threading.Timer(_SHUTDOWN_SECONDS, os._exit, [1]).start()
    for callback in _shutdown_callbacks[::-1]:
        with suppress(Exception):
            callback()
    os._exit(0)  # Threads in compiled loops cannot be joined, and every write to the workspace is atomic.


def _open_log(path: Path) -> IO[bytes]:
    with suppress(OSError):  # It is copied, since Windows cannot rename a file that a process has open.
        if path.stat().st_size > _LOG_LIMIT_BYTES:
            shutil.copyfile(path, path.with_suffix(".old.log"))
            os.truncate(path, 0)
    return path.open("ab")
