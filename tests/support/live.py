"""A project's live pages, served in this process, and a person who uses them over HTTP."""

import html
import re
import ssl
import tomllib
from contextlib import contextmanager

import httpx
import pytest
from argon2 import PasswordHasher

from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.people import Role
from meterline.web import users
from meterline.web.runner import Runner
from meterline.web.server import listen, serving

PASSWORD = "correct horse battery"
PEOPLE = {"ann": Role.APPROVER, "olu": Role.OPERATOR, "vic": Role.VIEWER}
_NO_AUTHORITY = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # loading them takes longer than a test


def add_people(folder):
    """Their hashes are cheap ones, which keeps the many logins quick."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(users, "_hasher", PasswordHasher(time_cost=1, memory_cost=64))
        for name, role in PEOPLE.items():
            users.Users(folder.path).add(name, role, PASSWORD)


@contextmanager
def served(folder):
    """Its address. It starts no run, so that a test can choose when one is made."""
    portfolio = load_portfolio(folder.path)
    with pytest.MonkeyPatch.context() as patch, listen(portfolio.config.web, 0) as listener:
        patch.setattr(Runner, "_run", lambda _: None)
        with serving(portfolio, listener):
            yield f"127.0.0.1:{listener.getsockname()[1]}"


def adjustments_of(folder, meter_id):
    path = folder.path / "adjustments.toml"
    return (
        tomllib.loads(path.read_text() if path.exists() else "").get("meters", {}).get(meter_id, {})
    )


class Client:
    """As a browser does, it sends the hidden fields of the last page with each form."""

    def __init__(self, address, name=None, scheme="http", **options):
        options = {"verify": _NO_AUTHORITY} | options
        options = {"follow_redirects": True, "trust_env": False, "timeout": 60} | options
        self.http, self.hidden = httpx.Client(base_url=f"{scheme}://{address}", **options), {}
        self.get("/login")
        if name:
            assert self.post("/login", name=name, password=PASSWORD).answer.url.path == "/"

    def get(self, path, /, **values):
        return self._keep(self.http.get(path, params=values or None))

    def post(self, path, /, files=None, headers=None, **values):
        hidden = {name: self.hidden.get(name, "") for name in ("csrf", "version", "preview")}
        return self._keep(self.http.post(path, data=hidden | values, files=files, headers=headers))

    def preview(self, meter, **values):
        self.get("/adjustments", meter=meter, kind="exclude")
        return self.post(
            "/adjustments/preview", meter=meter, **{"reason": "Seen on site."} | values
        )

    def _keep(self, answer):
        self.answer, self.status = answer, answer.status_code
        found = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', answer.text)
        self.hidden |= {name: html.unescape(value) for name, value in found}
        body = re.sub(r"(?s)<(style|script).*?</\1>", "", answer.text)
        self.text = html.unescape(" ".join(re.sub("<[^>]+>", " ", body).split()))
        return self
