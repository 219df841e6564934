"""One request: who makes it, whether they may, what they sent, and the page that answers."""

import re
import secrets
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from itsdangerous import BadData, URLSafeTimedSerializer
from jinja2 import Environment
from sqlalchemy import Connection, Engine
from starlette.datastructures import FormData

from meterline.report import files, pages, words
from meterline.schemas.config.meterline_toml import Config
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.people import NotAllowed, Person, Role
from meterline.sql.mart import live_rows, page_rows
from meterline.sql.rows import Row
from meterline.sql.warehouse import open_warehouse
from meterline.web import adjustment_forms, runner
from meterline.web.users import Users

TEMPLATES = Path(__file__).parent / "templates"
LARGEST_UPLOAD = 64 << 20
_LARGEST_FIELD = 32 << 10
_PREVIEW_SECONDS = 3600
_LOCAL_PATH = re.compile(r"/(?![/\\])[!-~]*")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")
# What a message for the terminal advises, as it is done here.
_IN_THE_BROWSER = {
    "do `meterline run`": "start a run",
    "see `meterline status`": "see its page",
    "`meterline status`": "its page",
    "settle that with --contract": "close that on the contract's page",
}
_FIRST_WORDS = ("this", "that", "someone", "only", "it", "its", "give", "say", "choose", "readings")


class LoginNeeded(Exception):
    """Nobody is logged in."""


class NotFound(MeterlineError):
    """The address names nothing."""


@dataclass
class Project:
    """What all the requests to one server share."""

    folder: Path
    users: Users
    secret: str
    runner: runner.Runner
    last_sound: Config
    fault: str | None = None  # why the settings cannot be read

    @property
    def config(self) -> Config:
        """What is stored can be read while the settings are wrong."""
        try:
            self.last_sound, self.fault = load_portfolio(self.folder).config, None
        except ConfigError as error:
            self.fault = str(error)
        return self.last_sound


@dataclass
class Visit:
    request: Request
    project: Project
    user: Person | None
    form: FormData = field(default_factory=FormData)

    @property
    def person(self) -> Person:
        if self.user is None:
            raise LoginNeeded
        return self.user

    @property
    def folder(self) -> Path:
        return self.project.folder

    @property
    def values(self) -> dict[str, str]:
        """Of the form, or else of the address. A name that comes twice has its values joined."""
        sent = self.form if self.request.method == "POST" else self.request.query_params
        joined = {
            name: ",".join(v for v in sent.getlist(name) if isinstance(v, str)) for name in sent
        }
        return {name: _clean(text) for name, text in joined.items() if name != "csrf"}

    def text(self, name: str) -> str:
        return self.values.get(name, "")

    @property
    def csrf(self) -> str:
        return str(self.request.session.setdefault("csrf", secrets.token_urlsafe(32)))

    @property
    def here(self) -> str:
        """Where a form on this page comes back to."""
        if self.request.method == "POST":
            return self.back
        query = self.request.scope["query_string"].decode("latin-1")
        return str(self.request.scope["raw_path"].decode("latin-1")) + f"?{query}" * bool(query)

    @property
    def back(self) -> str:
        return wanted if _LOCAL_PATH.fullmatch(wanted := self.text("back")) else "/"

    def may(self, role: str) -> bool:
        return self.user is not None and self.user.may(role)

    @contextmanager
    def engine(self) -> Iterator[Engine]:
        with open_warehouse(self.folder) as engine:
            yield engine

    @contextmanager
    def reading(self, *, of_meters: bool = False) -> Iterator[Connection]:
        with self.engine() as engine, engine.begin() as connection:
            page_rows.begin_reading(connection, of_meters=of_meters)
            yield connection

    def alert(self, alert_id: str) -> Row | None:
        with self.reading() as connection:
            return live_rows.alert(connection, alert_id)

    @cached_property
    def pending(self) -> Mapping[str, Any]:
        """What every page tells of: a run, changes that wait for one, and requests."""
        with suppress(MeterlineError), self.reading() as connection:
            return live_rows.pending(connection) | {"waiting": runner.waiting(connection)}
        return {"is_running": False, "waiting": [], "requests": []}

    def request_named(self, values: Mapping[str, str]) -> Row | None:
        """The open request for approval that a form answers, if it answers one."""
        if not (wanted := values.get("request")):
            return None
        for row in self.pending["requests"]:
            if str(row["entry_id"]) == wanted:
                return dict(row)
        raise NotFound("that request has already been answered")

    def notices(self) -> list[str]:
        return list(self.request.session.pop("notices", []))

    def seal(self, content: Mapping[str, Any]) -> str:
        """What a preview found, in a form that comes back unaltered or not at all."""
        return self._signer.dumps(content)

    def unsealed(self) -> dict[str, Any]:
        try:
            return dict(self._signer.loads(self.text("preview"), max_age=_PREVIEW_SECONDS))
        except BadData:
            raise MeterlineError(
                "that preview is too old, or is not yours; make it again"
            ) from None

    @property
    def _signer(self) -> URLSafeTimedSerializer:
        section = self.request.url.path.split("/")[1]
        return URLSafeTimedSerializer(self.project.secret, salt=f"{section} {self.person.name}")

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """Within, the report's pages offer what this person may do."""
        drawn, visiting = pages.live_environment.set(_environment()), _current.set(self)
        try:
            yield
        finally:
            _current.reset(visiting)
            pages.live_environment.reset(drawn)

    def page(self, template: str, status: int = 200, /, **values: Any) -> Response:
        with self.drawing():
            shared = {"error": None, "values": self.values}
            return HTMLResponse(pages.render(template, **shared | values), status)

    def refusal(self, template: str, error: MeterlineError, /, **values: Any) -> Response:
        """The form again, with its entries, under what was wrong."""
        status = 403 if isinstance(error, NotAllowed) else 400
        return self.page(template, status, error=str(error), **values)

    def done(self, notice: str, to: str | None = None) -> Response:
        self.request.session["notices"] = [notice[:500]]  # a cookie holds 4,096 bytes
        return RedirectResponse(to or self.back, 303)


_current: ContextVar[Visit] = ContextVar("visit")


def _clean(text: str) -> str:
    return _CONTROL.sub("", text.replace("\r\n", "\n")).strip()


def link(path: str, **values: object) -> str:
    given = {name: value for name, value in values.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def page_of(row: Mapping[str, Any]) -> str:
    """Of whatever a row or a form is about."""
    for kind in ("meter", "building", "contract"):
        if name := row.get(f"{kind}_id") or row.get(kind):
            return f"/{kind}s/{files.page_name(name)}"
    return "/"


def _for_a_browser(message: str) -> str:
    for command, instead in _IN_THE_BROWSER.items():
        message = message.replace(command, instead)
    is_worded = message.partition(" ")[0] in _FIRST_WORDS  # a name keeps its spelling
    return words.sentence(message[:1].upper() + message[1:] if is_worded else message)


@cache
def _environment() -> Environment:
    environment = pages.environment_of(TEMPLATES)
    environment.globals |= {
        "visit": _current.get,
        "link": link,
        "page_of": page_of,
        "answers_to": adjustment_forms.answers_to,
    }
    environment.filters["for_a_browser"] = _for_a_browser
    return environment


def compile_templates() -> None:
    """Ahead of the first request for each."""
    for name in _environment().list_templates(["html"]):
        _environment().get_template(name)


def visit_of(request: Request) -> Visit:
    project: Project = request.app.state.project
    return Visit(request, project, project.users.person_of(request.session.get("key", "")))


def _needing(role: Role | None, files: int = 0) -> Callable[[Request], AsyncIterator[Visit]]:
    """Nothing of a request's body is read until its sender is known to be allowed."""

    async def admit(request: Request) -> AsyncIterator[Visit]:
        visit = visit_of(request)
        if role is not None:
            visit.person.require(role)
        if request.method != "POST":
            yield visit
            return
        origins = (None, str(request.base_url).rstrip("/"), visit.project.last_sound.web.url)
        if request.headers.get("origin") not in origins:
            raise NotAllowed("that form was sent from another site, and was not taken")
        limits = {"max_files": files, "max_fields": 40, "max_part_size": _LARGEST_FIELD}
        async with request.form(**limits) as visit.form:
            if not secrets.compare_digest(
                str(visit.form.get("csrf")).encode(), visit.csrf.encode()
            ):
                raise NotAllowed("that form is out of date; go back, reload it, and send it again")
            yield visit

    return admit


Anyone = Annotated[Visit, Depends(_needing(None))]
Viewer = Annotated[Visit, Depends(_needing(Role.VIEWER))]
Operator = Annotated[Visit, Depends(_needing(Role.OPERATOR))]
Uploader = Annotated[Visit, Depends(_needing(Role.OPERATOR, files=1))]
Approver = Annotated[Visit, Depends(_needing(Role.APPROVER))]
