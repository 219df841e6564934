"""A Prefect server on a socket that its parent has bound. It ends when the parent does.

Run as `python -m meterline.flows.hosting.prefect_server SOCKET [SCRATCH]`. With a scratch folder
it is a temporary server: it has only what a flow run needs, and its database goes with the folder.
"""

import base64
import gc
import hmac
import os
import shutil
import socket
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from meterline.flows.hosting.prefect_session import SERVER_PASSWORD

if TYPE_CHECKING:
    from fastapi import FastAPI


def _exit_with_parent(scratch: Path | None) -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    if scratch:
        shutil.rmtree(scratch, ignore_errors=True)
    # Prefect's own shutdown can hang, and SQLite needs none.
    os._exit(0)


def _create_tables(database: Path) -> None:
    """Takes a fraction of the time of Prefect's migrations, which only lasting data needs."""
    from prefect.server.database.orm_models import Base
    from sqlalchemy import create_engine
    from sqlalchemy.schema import CreateIndex, CreateTable

    engine = create_engine(f"sqlite:///{database}")
    with engine.begin() as connection:
        connection.exec_driver_sql("PRAGMA synchronous = OFF")
        for table in Base.metadata.tables.values():
            connection.execute(CreateTable(table))
            for index in table.indexes:  # some are declared twice
                connection.execute(CreateIndex(index, if_not_exists=True))
    engine.dispose()


def _temporary_app(scratch: Path) -> "FastAPI":
    """Prefect's own routes for runs. Its others, and its services, would add a second to each."""
    from fastapi import Depends, FastAPI, Header, HTTPException
    from prefect.server.api import admin, artifacts, events, flow_runs, flows, task_runs
    from sqlalchemy.orm import configure_mappers

    expected = b"Basic " + base64.b64encode(os.environ[SERVER_PASSWORD].encode())

    async def require_password(authorization: str = Header("")) -> None:
        if not hmac.compare_digest(authorization.encode(), expected):
            raise HTTPException(401)

    app = FastAPI(openapi_url=None)
    app.add_api_route("/api/health", lambda: True)
    # This socket asks for the password in its first message.
    app.add_api_websocket_route("/api/events/in", events.stream_events_in)
    for each in (flows, admin, flow_runs, artifacts, task_runs):
        app.include_router(each.router, prefix="/api", dependencies=[Depends(require_password)])
    _create_tables(scratch / "prefect.db")
    # Both are otherwise put off until the first request, and the client is not ready yet.
    configure_mappers()
    for route in app.routes:
        route.matches({"type": "http", "path": "/api/", "method": "GET", "headers": []})
    return app


def _lasting_app() -> "FastAPI":
    from prefect.server.api.server import create_app

    return create_app()


def main() -> None:
    listener = socket.socket(fileno=int(sys.argv[1]))
    scratch = Path(sys.argv[2]) if len(sys.argv) > 2 else None
    threading.Thread(target=_exit_with_parent, args=[scratch], daemon=True).start()
    gc.disable()  # imports make many objects and no garbage
    import uvicorn

    app = _temporary_app(scratch) if scratch else _lasting_app()
    gc.freeze()
    gc.enable()
    config = uvicorn.Config(app, log_level="warning", lifespan="on", timeout_keep_alive=600)
    uvicorn.Server(config).run(sockets=[listener])


if __name__ == "__main__":
    main()
