"""Logging in and out, and choosing a password."""

import math
import time

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response
from limits import parse, storage, strategies

from meterline.report import words
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.web.users import SHORTEST_PASSWORD, login_name
from meterline.web.visits import Anyone, Viewer, Visit

router = APIRouter()

_tries = strategies.MovingWindowRateLimiter(storage.MemoryStorage())
# For one name from one address; from one address; and for one name from anywhere.
_LIMITS = tuple(map(parse, ("5 per 15 minutes", "30 per 15 minutes", "30 per hour")))


class TooManyTries(MeterlineError):
    """Passwords are not looked at for a while."""


@router.get("/login")
def login_form(visit: Anyone) -> Response:
    if visit.user:
        return RedirectResponse(visit.back, 303)
    return _form(visit)


@router.post("/login")
def log_in(visit: Anyone) -> Response:
    try:
        key = _session_key(visit, visit.text("name"), "password")
    except TooManyTries as error:
        return _form(visit, 429, str(error))
    if key is None:
        return _form(visit, 401, "the name or the password is wrong")
    _begin(visit, key)
    return RedirectResponse(visit.back, 303)


@router.post("/logout")
def log_out(visit: Viewer) -> Response:
    visit.project.users.log_out(visit.request.session["key"])
    visit.request.session.clear()
    return RedirectResponse("/login", 303)


@router.get("/account")
def account(visit: Viewer) -> Response:
    return visit.page("account.html", shortest=SHORTEST_PASSWORD)


@router.post("/account")
def change_password(visit: Viewer) -> Response:
    users, name, new = visit.project.users, visit.person.name, str(visit.form.get("new", ""))
    try:
        if new != visit.form.get("again"):
            raise ConfigError("the new password and its repetition differ")
        if _session_key(visit, name, "password") is None:
            raise ConfigError("the present password is wrong")
        users.change(name, password=new)
    except MeterlineError as error:
        return visit.refusal("account.html", error, shortest=SHORTEST_PASSWORD)
    _begin(visit, users.log_in(name, new) or "")
    return visit.done("Your password is changed, and you are logged out everywhere else.", "/")


def _form(visit: Visit, status: int = 200, error: str | None = None) -> Response:
    return visit.page("login.html", status, error=error, has_users=bool(visit.project.users.all()))


def _begin(visit: Visit, key: str) -> None:
    visit.request.session.clear()  # with the token of its forms, which a stranger may have seen
    visit.request.session["key"] = key


def _session_key(visit: Visit, name: str, field: str) -> str | None:
    """A try is counted before it is judged, so that many at once gain nothing."""
    users, client = visit.project.users, visit.request.client
    address = f"{visit.folder} {client.host if client else ''}"
    # A new password ends a lock-out.
    account = f"{visit.folder} {login_name(name)[:100]} {users.password_mark(name)}"
    counters = list(zip(_LIMITS, (f"{address} {account}", address, account), strict=True))
    for place, (limit, counter) in enumerate(counters):
        if not (_tries.test if place else _tries.hit)(limit, counter):
            minutes = math.ceil((_tries.get_window_stats(limit, counter)[0] - time.time()) / 60)
            wait = words.counted(max(minutes, 1), "minute")
            raise TooManyTries(f"there have been too many wrong passwords; try again in {wait}")
    if key := users.log_in(name, str(visit.form.get(field, ""))):
        _tries.clear(*counters[0])
    else:
        for limit, counter in counters[1:]:
            _tries.hit(limit, counter)
    return key
