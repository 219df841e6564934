"""The application: its routes, the guards around them, and what it answers when one fails."""

import hashlib
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from fastapi import FastAPI, Request
from fastapi.responses import PlainTextResponse, RedirectResponse, Response
from starlette.exceptions import HTTPException
from starlette.middleware.body_limit import RequestBodyLimitMiddleware
from starlette.middleware.sessions import SessionMiddleware
from starlette.middleware.trustedhost import TrustedHostMiddleware

from meterline.schemas.addresses import is_this_machine
from meterline.schemas.config.meterline_toml import Config
from meterline.schemas.errors import MeterlineError, WarehouseError
from meterline.schemas.people import NotAllowed
from meterline.sql.warehouse import reconnect
from meterline.tasks.engine.runs import describe
from meterline.web.routes import (
    adjustments,
    alerts,
    closing,
    downloads,
    logins,
    pages,
    readings,
    runs,
)
from meterline.web.runner import Runner
from meterline.web.users import SESSION_SECONDS, Users
from meterline.web.visits import LARGEST_UPLOAD, LoginNeeded, NotFound, Project, link, visit_of

logger = logging.getLogger("meterline")

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
_HEADERS = {
    # Each page has a policy of its own for what it loads. These two cannot stand in a page.
    "Content-Security-Policy": "frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_STATUSES: dict[type, int] = {NotAllowed: 403, NotFound: 404, WarehouseError: 503}


def create_app(folder: Path, config: Config) -> FastAPI:
    app = FastAPI(
        openapi_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    users, web = Users(folder), config.web
    app.state.project = project = Project(folder, users, users.secret(), Runner(folder), config)
    for part in (logins, pages, alerts, adjustments, readings, closing, runs, downloads):
        app.include_router(part.router)
    for kind in (LoginNeeded, MeterlineError, HTTPException, OSError):
        app.add_exception_handler(kind, _answer_failure)

    # Each wraps those before it.
    app.add_middleware(
        SessionMiddleware,
        secret_key=project.secret,
        # A browser sends a host's cookies to all its ports, and so to other projects' servers.
        session_cookie=f"meterline-{hashlib.sha256(bytes(folder)).hexdigest()[:8]}",
        max_age=SESSION_SECONDS,
        https_only=web.is_encrypted,
    )
    app.add_middleware(RequestBodyLimitMiddleware, max_body_size=LARGEST_UPLOAD + (1 << 20))
    app.middleware("http")(_guard)
    public = urlsplit(web.url or "").hostname or web.host
    hosts = [*_LOOPBACK_NAMES, f"[{public}]" if ":" in public else public]
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=hosts, www_redirect=False)
    return app


async def _guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    ends = request.url.hostname or "", request.client.host if request.client else ""
    if request.url.scheme != "https" and not all(map(is_this_machine, ends)):
        advice = "Use https://. A proxy must say that it did, in the header X-Forwarded-Proto."
        return PlainTextResponse(advice, 403)
    try:
        response = await answer(request)
    except Exception as error:
        logger.error("Error: %s: %s", request.url.path, describe(error), exc_info=True)
        response = PlainTextResponse("This failed unexpectedly. The server's log has why.", 500)
    response.headers.update(_HEADERS)
    return response


def _answer_failure(request: Request, error: Exception) -> Response:
    try:
        visit = visit_of(request)
    except MeterlineError as damage:
        logger.error("Error: %s", damage)
        return PlainTextResponse("The logins cannot be read. The server's log has why.", 503)
    if visit.user is None and request.url.path != "/login":
        back = visit.here if request.method == "GET" else None
        return RedirectResponse(link("/login", back=back if back != "/" else None), 303)
    status, message = _STATUSES.get(type(error), 400), str(error)
    if isinstance(error, HTTPException):
        status, message = error.status_code, f"{error.detail}."
    elif isinstance(error, OSError):
        status, message = 500, f"a file could not be read or written: {error.strerror}"
    elif isinstance(error, WarehouseError):
        with suppress(MeterlineError):
            reconnect(visit.folder)
    return visit.page("problem.html", status, error=message)
