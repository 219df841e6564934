"""Prefect's server, on a socket that its parent has bound. It ends when the parent does.

Run as `python -m meterline.flows.hosting.prefect_server SOCKET [SCRATCH]`. With a scratch folder
it is a temporary server: no services, and a database that is deleted with the folder.
"""

import asyncio
import gc
import os
import shutil
import socket
import sqlite3
import sys
import threading
from contextlib import closing
from importlib.metadata import version
from pathlib import Path


def _exit_with_parent(scratch: Path | None) -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    if scratch:
        shutil.rmtree(scratch, ignore_errors=True)
    # Prefect's own shutdown can hang, and SQLite needs none.
    os._exit(0)


def _empty_database(scratch: Path) -> Path:
    """Prefect's migrations take five seconds, so a project keeps their result for each version."""
    return scratch.with_name(f"empty-{version('prefect')}.db")


def _keep_empty_database(scratch: Path) -> None:
    with closing(sqlite3.connect(scratch / "prefect.db")) as database:
        database.execute("VACUUM INTO ?", [str(scratch / "empty.db")])
    with (scratch / "empty.db").open("rb") as copy:
        os.fsync(copy)  # so that no power cut leaves half of it under the lasting name
    empty = (scratch / "empty.db").replace(_empty_database(scratch))
    for outdated in set(scratch.parent.glob("empty-*.db")) - {empty}:
        outdated.unlink(missing_ok=True)


async def _serve(listener: socket.socket, scratch: Path | None) -> None:
    is_migrated = False
    if scratch:
        if is_migrated := _empty_database(scratch).exists():
            shutil.copyfile(_empty_database(scratch), scratch / "prefect.db")
        os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = str(not is_migrated)
    gc.disable()  # imports make many objects and no garbage
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(webserver_only=scratch is not None)
    gc.freeze()
    gc.enable()
    config = uvicorn.Config(app, log_level="warning", lifespan="off", timeout_keep_alive=600)
    async with app.router.lifespan_context(app):
        if scratch and not is_migrated:
            _keep_empty_database(scratch)
        await uvicorn.Server(config).serve([listener])


def main() -> None:
    listener = socket.socket(fileno=int(sys.argv[1]))
    scratch = Path(sys.argv[2]) if len(sys.argv) > 2 else None
    threading.Thread(target=_exit_with_parent, args=[scratch], daemon=True).start()
    asyncio.run(_serve(listener, scratch))


if __name__ == "__main__":
    main()
