"""Point a child process at Prefect's API, the user's or our own, by the variables that Prefect reads."""

import os
from pathlib import Path
from typing import Self

from laborsearch.core.errors import LaborSearchError
from laborsearch.core.workspace import Workspace, writing
from laborsearch.flows.runtime.processes import Child, say

_ANALYTICS = "PREFECT_SERVER_ANALYTICS_ENABLED"
_TELEMETRY = (
    _ANALYTICS,
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS",
)
_SECRETS = ("FRED_API_KEY", "BLS_API_KEY", "LABORSEARCH_WEBHOOK")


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
            ignore_users_prefect(self._folder)
        os.environ.setdefault("PREFECT_HOME", str(self._folder))
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "WARNING")
        turn_off_telemetry()
        bypass_proxy_for_loopback()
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
        self._server = Child(self._workspace, server_environment(), self._folder)
        self._ports = (self._server.call("flows.runtime.server:bind", self._ports),)
        self._server.send("flows.runtime.server:start", self._workspace, self._folder, self._lasting)
        return self._server


def turn_off_telemetry() -> None:
    """Unless the user has turned it on."""
    for name in _TELEMETRY:
        os.environ.setdefault(name, "false")
    if os.environ[_ANALYTICS].lower() not in ("1", "true", "yes", "on"):
        os.environ.setdefault("DO_NOT_TRACK", "1")


def ignore_users_prefect(folder: Path) -> None:
    for name in [name for name in os.environ if name.upper().startswith("PREFECT_")]:
        if name not in _TELEMETRY:
            del os.environ[name]
    os.environ["PREFECT_PROFILES_PATH"] = str(folder / "profiles.toml")


def bypass_proxy_for_loopback() -> None:
    """On macOS and Windows any such variable hides the system's proxies, so those are copied along."""
    from urllib.request import getproxies  # A run with nothing to do should not wait for it.

    proxies = getproxies()
    direct = proxies.pop("no", "")
    if proxies and direct != "*":
        os.environ.update({f"{scheme}_proxy": proxies[scheme] for scheme in {"http", "https"} & set(proxies)})
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"127.0.0.1,localhost,{direct}".rstrip(",")


def server_environment() -> dict[str, str]:
    """It needs no secret, and talks only to itself."""
    kept = (name for name in os.environ if name not in _SECRETS and not name.lower().endswith("_proxy"))
    return {name: os.environ[name] for name in kept} | {"no_proxy": "*"}
