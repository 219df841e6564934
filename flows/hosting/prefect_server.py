"""A Prefect server on a socket that its parent has bound. It ends when the parent does.

Run as `python -m meterline.flows.hosting.prefect_server SOCKET [SCRATCH]`. With a scratch folder
it is a temporary server: no UI, no services, and a database that is deleted with the folder.
"""

import base64
import gc
import hmac
import os
import shutil
import socket
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from meterline.flows.hosting.prefect_session import SERVER_PASSWORD

if TYPE_CHECKING:
    from fastapi import FastAPI
    from starlette.types import Receive, Scope, Send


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
    """Prefect's routes for runs. Its others would add a second, so they are built if asked for."""
    from docket import Docket
    from fastapi import Depends, FastAPI, Header, HTTPException
    from prefect.server.api import admin, artifacts, events, flow_runs, flows

    expected = b"Basic " + base64.b64encode(os.environ[SERVER_PASSWORD].encode())

    async def require_password(authorization: str = Header("")) -> None:
        if not hmac.compare_digest(authorization.encode(), expected):
            raise HTTPException(401)

    @asynccontextmanager
    async def with_task_queue(app: FastAPI) -> AsyncIterator[None]:
        async with Docket(url="memory://") as app.state.docket:  # some routes leave chores there
            yield

    app = FastAPI(openapi_url=None, lifespan=with_task_queue)
    app.add_api_route("/api/health", lambda: True)
    # This socket asks for the password in its first message.
    app.add_api_websocket_route("/api/events/in", events.stream_events_in)
    for each in (flows, flow_runs, admin, artifacts):
        app.include_router(each.router, prefix="/api", dependencies=[Depends(require_password)])
    app.mount("/api", _other_routes)
    _create_tables(scratch / "prefect.db")
    return app


async def _other_routes(scope: "Scope", receive: "Receive", send: "Send") -> None:
    from prefect.server.api.server import create_api_app

    await create_api_app()(scope, receive, send)  # it is built once, and asks for the password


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
