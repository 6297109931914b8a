"""Point a child process at Prefect's API: the user's, or else a server of our own."""

import os
from typing import Self

from laborsearch.core.errors import LaborSearchError
from laborsearch.core.workspace import Workspace, writing
from laborsearch.flows.runtime import environment
from laborsearch.flows.runtime.processes import Child, say


class Backend:
    """Prefect reads the environment on import, so `start` comes first, and `wait` after the imports.

    Args:
        lasting: For `serve`. It honors Prefect's profile, and its own server has the scheduler and the UI.
        ports: Those to try for it; 0 is any.
    """

    def __init__(self, workspace: Workspace, *, lasting: bool = False, ports: tuple[int, ...] = (0,)) -> None:
        self._workspace, self._lasting, self._ports = workspace, lasting, ports
        self._folder = workspace.home / "prefect"
        self._server: Child | None = None
        self._started = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._server:
            self._server.close()

    @property
    def address(self) -> str | None:
        """Where our own server is."""
        return f"http://127.0.0.1:{self._ports[0]}" if self._server else None

    def start(self) -> None:
        """Set the environment and, without waiting for it, start our server. A second call does nothing."""
        if self._started:
            return
        self._started = True
        with writing(self._folder):
            self._folder.mkdir(exist_ok=True)
        if self._lasting or os.environ.get("PREFECT_PROFILE"):
            with Child(self._workspace) as reader:  # This process must not import Prefect yet.
                os.environ.update(reader.call("flows.runtime.engine.deployment:chosen_server"))
        if is_ours := not os.environ.get("PREFECT_API_URL", "").strip():
            environment.ignore_users_prefect(self._folder)
        os.environ.setdefault("PREFECT_HOME", str(self._folder))
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "WARNING")
        environment.turn_off_telemetry()
        environment.bypass_proxy_for_loopback()
        if is_ours:
            new = not (self._folder / "prefect.db").exists()
            say("Starting Prefect" + (" and building its database, which is done once" if new else ""))
            self._launch()
            os.environ["PREFECT_API_URL"] = f"{self.address}/api"
            os.environ["PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED"] = "false"

    def wait(self) -> None:
        """Return when the API answers."""
        from prefect.client.orchestration import get_client

        if self._server:
            try:
                self._server.receive()
            except LaborSearchError:  # A database that could not be upgraded is built anew this time.
                self._launch().receive()
            return
        with get_client(sync_client=True) as client:
            fault = client.api_healthcheck()
        if fault is not None:
            raise LaborSearchError(
                f"The Prefect server in PREFECT_API_URL does not answer ({type(fault).__name__}). "
                "Start it, or unset that, in the environment or Prefect's profile, to work without one."
            )

    def revive(self) -> bool:
        """If our server has died, start it again on the same port, and say so."""
        if self._server is None or self._server.alive:
            return False
        try:
            self._launch().receive()
        except LaborSearchError:
            self.__exit__()
            raise
        say("Prefect's server had stopped, and is running again")
        return True

    def _launch(self) -> Child:
        self.__exit__()
        self._server = Child(self._workspace, environment.for_server(), self._folder)
        self._ports = (self._server.call("flows.runtime.server:bind", self._ports),)
        self._server.send("flows.runtime.server:start", self._workspace, self._folder, self._lasting)
        return self._server
