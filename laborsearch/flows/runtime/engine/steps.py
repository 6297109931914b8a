"""Tasks that run side by side, say what they are doing, and keep their results in the workspace's cache."""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from prefect.futures import PrefectFuture, wait
from prefect.states import Completed

from laborsearch.core.cache import Cache
from laborsearch.core.errors import InputError, LaborSearchError, SolverError
from laborsearch.core.progress import Detail
from laborsearch.core.workspace import Workspace
from laborsearch.flows.runtime.engine.runs import stop_if_cancelled, task
from laborsearch.flows.runtime.processes import say, tell
from laborsearch.runs.fingerprint import fingerprint

Value = TypeVar("Value")
# A value that is being computed. Calling it waits for it.
Pending = Callable[[], Value]

_POLL_SECONDS = 2.0


def nothing() -> None:
    """What is pending for a part that has no step."""


@dataclass(frozen=True)
class Step(Generic[Value]):
    name: str
    future: PrefectFuture[Value]

    def wait(self) -> None:
        while wait([self.future], _POLL_SECONDS).not_done:
            stop_if_cancelled()

    def __call__(self) -> Value:
        self.wait()
        try:
            return self.future.result()
        except Exception as error:
            error.add_note(self.name)
            raise


class Steps:
    """The tasks of one flow run. `failures` has the parts that are left out, each with its reason."""

    def __init__(self, workspace: Workspace, *, force: bool) -> None:
        self.cache, self.force = Cache(workspace), force
        self.failures: dict[str, str] = {}
        self._steps: list[Step[Any]] = []
        self._ended, self._counting = 0, threading.Lock()
        self._expected: int | None = None
        self.cache.prune()

    def expect(self, more: int = 0) -> None:
        """Begin to show a count, given how many `more` steps can be submitted only as others end."""
        self._expected = len(self._steps) + more
        self._count(0)

    def do(self, name: str, function: Callable[..., Value], /, *arguments: Any) -> Value:
        """A function as a task that is done now, and never cached."""
        say(Detail(name))
        return task(function).with_options(name=name)(*arguments)

    def required(
        self, name: str, function: Callable[..., Value], /, *args: Any, **options: Any
    ) -> Step[Value]:
        """A pure function as a task. If it fails, so does the run."""
        inputs = [function.__module__, function.__qualname__, args, options]
        return self.submit(name, function, *args, inputs=inputs, **options)

    def optional(
        self, part: str, function: Callable[..., Value], /, *args: Any, **options: Any
    ) -> Pending[Value | None]:
        """A pure function as a task, which these data may not allow. The report then names the `part`."""
        step = self.required(f"Computing {part[0].lower()}{part[1:]}", function, *args, **options)
        return partial(self.unless_failed, step, part)

    def submit(
        self, name: str, work: Callable[..., Value], /, *args: Any, inputs: Any = None, **options: Any
    ) -> Step[Value]:
        """The result is reused while our code and the `inputs`, by default the arguments, are the same."""
        key = self.cache.key("step", [name, fingerprint([args, options] if inputs is None else inputs)])

        def load_or_compute() -> Any:
            # A result is kept in a list, since it may be None.
            if not self.force and (kept := self.cache.load(key)):
                return Completed(name="Cached", data=kept[0])
            say(Detail(name))
            value = getattr(work, "fn", work)(*args, **options)
            with suppress(Exception):  # The result stands, even if the disk is full or it cannot be pickled.
                self.cache.save(key, [value])
            return value

        self._steps.append(step := Step[Value](name, task(load_or_compute).with_options(name=name).submit()))
        step.future.add_done_callback(lambda _: self._count(1))
        return step

    def unless_failed(self, step: Step[Value], label: str) -> Value | None:
        step.wait()
        try:
            return step()
        except LaborSearchError as error:
            self.failures[label] = str(error)
            return None

    def gather(self, steps: Mapping[str, Step[Value]], label: str) -> dict[str, Value]:
        """The models or fits that have an answer. A fault in their settings fails the run."""
        values = {}
        for name, step in steps.items():
            try:
                values[name] = step()
            except SolverError as error:
                self.failures[label.format(name)] = str(error)
            except InputError as error:
                raise InputError(f"{step.name}: {error}") from None
        return values

    def record(self) -> dict[str, list[str]]:
        """Which were computed and which reused, once all have ended."""
        states = sorted((step.name, step.future.state.name) for step in self._steps)
        computed, reused = (
            [name for name, state in states if state == how] for how in ("Completed", "Cached")
        )
        self.expect()
        if reused:
            say(f"Reused {len(reused)} steps whose inputs are unchanged")
        return {"computed": computed, "reused": reused}

    def _count(self, ended: int) -> None:
        with self._counting:
            self._ended += ended
            if self._expected is not None:
                tell("progress", self._ended, max(self._expected, len(self._steps)))
