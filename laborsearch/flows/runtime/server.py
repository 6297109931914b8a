"""Prefect's server on loopback, as it runs in a child process of its own."""

import os
import socket
import sqlite3
import threading
import time
import zlib
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from laborsearch.core.errors import InputError, WorkspaceError
from laborsearch.core.workspace import Workspace, writing
from laborsearch.flows.runtime.processes import log_file, on_shutdown

_START_SECONDS = 300
_listener = socket.socket()


def bind(ports: tuple[int, ...]) -> int:
    """Take the first free port; 0 is any. Holding it from now on lets clients be set up meanwhile."""
    if os.name == "posix":
        _listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    # Accepted sockets inherit this; without it, each reply waits 40 ms for an acknowledgement.
    _listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for port in ports:
        with suppress(OSError):
            _listener.bind(("127.0.0.1", port))
            _listener.listen(128)
            return int(_listener.getsockname()[1])
    raise InputError(f"Port {ports[0]} of 127.0.0.1 is in use or not allowed. Choose another with --port.")


def start(workspace: Workspace, folder: Path, lasting: bool) -> None:
    """Return when the server answers. Only a lasting one has the scheduler and the UI."""
    database, stamp = folder / "prefect.db", zlib.crc32(version("prefect").encode()) // 2 + 1
    address = f"http://127.0.0.1:{_listener.getsockname()[1]}"
    with workspace.lock("prefect"):
        migrate = _sound_stamp(database) != stamp
        if migrate:
            _set_stamp(database, 0)
        os.environ.update(
            PREFECT_API_URL=f"{address}/api",
            PREFECT_SERVER_DATABASE_MIGRATE_ON_START=str(migrate),
            PREFECT_SERVER_DATABASE_TIMEOUT="60",
            PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
            # Else it imports every plugin, Dask included, to see whether it need register them.
            PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION="false",
            PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED=str(lasting),  # Automations are made in the UI.
            # By default each change of a task's state is a transaction of its own.
            PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE="200",
            PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL="2",
            PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS=address,  # By default, any web page could call it.
            PREFECT_SERVER_UI_API_URL="/api",
            PREFECT_SERVER_UI_STATIC_DIRECTORY=str(folder / "ui"),
            PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
            PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED="events,flow_runs",
        )
        if not _serve_in_thread(lasting):
            raise WorkspaceError(
                f"Prefect's server did not start; the disk may be full. See {log_file(workspace)}."
            )
        if migrate:
            _set_stamp(database, stamp)


def _serve_in_thread(lasting: bool) -> bool:
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not lasting)
    server = uvicorn.Server(
        uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=1)
    )
    thread = threading.Thread(target=server.run, args=([_listener],), daemon=True)
    thread.start()
    deadline = time.monotonic() + _START_SECONDS
    while not server.started:
        if not thread.is_alive() or time.monotonic() > deadline:
            return False
        time.sleep(0.02)

    def stop() -> None:
        server.should_exit = True
        thread.join(2)

    on_shutdown(stop)
    return True


def _sound_stamp(database: Path) -> int:
    """Which Prefect finished setting the database up. A damaged or half-built one is only a log, and goes."""
    try:
        with closing(sqlite3.connect(database, timeout=60)) as connection:
            stamp = int(connection.execute("PRAGMA user_version").fetchone()[0])
            if stamp and connection.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok":
                return stamp
    except sqlite3.OperationalError as error:
        raise WorkspaceError(f"Cannot use {database}: {error}.") from None
    except sqlite3.DatabaseError:
        pass
    for path in database.parent.glob(f"{database.name}*"):
        with writing(path):
            path.unlink(missing_ok=True)
    return 0


def _set_stamp(database: Path, stamp: int) -> None:
    try:
        with closing(sqlite3.connect(database, timeout=60)) as connection:
            connection.execute(f"PRAGMA user_version = {stamp}")
    except sqlite3.Error as error:
        raise WorkspaceError(f"Cannot write {database}: {error}.") from None
