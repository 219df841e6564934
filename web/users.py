"""The logins, in a file that only its owner can read. No backup or BI role sees them."""

import fcntl
import hashlib
import json
import os
import re
import secrets
import threading
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from meterline.schemas.config.base import suggestion
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.state import state_folder
from meterline.schemas.people import Person, Role

SESSION_SECONDS = 7 * 86_400
SHORTEST_PASSWORD = 10
_MOST_SESSIONS = 20
_NAME = re.compile(r"\w(?:[\w.@+' -]{0,62}[\w.])?")

_hasher = PasswordHasher()
_hashing = threading.Semaphore(2)  # each takes 64 MB


def login_name(text: str) -> str:
    """A phone capitalises the first letter, and adds a space."""
    return unicodedata.normalize("NFKC", text).strip().casefold()


@dataclass(frozen=True)
class Users:
    folder: Path

    def all(self) -> list[Person]:
        found = self._read()["users"].values()
        return sorted((Person(u["name"], Role(u["role"])) for u in found), key=lambda p: p.name)

    def secret(self) -> str:
        """What cookies and previews are signed with."""
        with self._changing() as state:
            return str(state.setdefault("secret", secrets.token_urlsafe(32)))

    def require_new(self, name: str) -> None:
        if not _NAME.fullmatch(name):
            raise ConfigError(
                f"{name!r} cannot be a user's name; use up to 64 letters, digits, spaces and .@+'-"
            )
        if login_name(name) in self._read()["users"]:
            raise ConfigError(f"there is already a user {name!r}; see `meterline users change`")

    def add(self, name: str, role: Role, password: str) -> None:
        user = {"name": name, "role": role, "hash": _hash(name, password), "sessions": {}}
        with self._changing() as state:
            self.require_new(name)
            state["users"][login_name(name)] = user

    def change(self, name: str, role: Role | None = None, password: str | None = None) -> None:
        """A new password ends all the user's sessions."""
        new = {} if password is None else {"hash": _hash(name, password), "sessions": {}}
        with self._changing() as state:
            _named(state, name).update(new | ({"role": role} if role else {}))

    def remove(self, name: str) -> None:
        with self._changing() as state:
            _named(state, name)
            del state["users"][login_name(name)]

    def password_mark(self, name: str) -> str:
        """Changes with a user's password."""
        return _digest(self._read()["users"].get(login_name(name), {}).get("hash", ""))

    def log_in(self, name: str, password: str) -> str | None:
        """A new session's key, if the password is right. An unknown name takes as long."""
        known = self._read()["users"].get(login_name(name), {}).get("hash")
        try:
            with _hashing:
                _hasher.verify(known or _decoy(), unicodedata.normalize("NFKC", password))
        except VerificationError:
            return None
        key = secrets.token_urlsafe(32)
        with self._changing() as state:
            user = state["users"].get(login_name(name))
            if user is None or user["hash"] != known:
                return None
            kept = dict(list(user["sessions"].items())[1 - _MOST_SESSIONS :])
            user["sessions"] = kept | {_digest(key): time.time() + SESSION_SECONDS}
        return key

    def log_out(self, key: str) -> None:
        with self._changing() as state:
            for user in state["users"].values():
                user["sessions"].pop(_digest(key), None)

    def person_of(self, key: str) -> Person | None:
        for user in self._read()["users"].values():
            if user["sessions"].get(_digest(key), 0) > time.time():
                return Person(user["name"], Role(user["role"]))
        return None

    @property
    def _path(self) -> Path:
        return state_folder(self.folder, "web") / "users.json"

    def _read(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._path.read_bytes()))
        except FileNotFoundError:
            return {"format": 1, "users": {}}
        except ValueError:
            raise ConfigError(
                f"{self._path} is damaged; delete it, and add the users again"
            ) from None

    @contextmanager
    def _changing(self) -> Iterator[dict[str, Any]]:
        with self._path.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield (state := self._read())
            (draft := self._path.with_suffix(".part")).touch(0o600)
            with draft.open("w", encoding="utf-8") as file:
                json.dump(state, file, indent=1)
                file.flush()
                os.fsync(file)
            draft.replace(self._path)


def _named(state: dict[str, Any], name: str) -> dict[str, Any]:
    if (user := state["users"].get(login_name(name))) is None:
        raise ConfigError(f"there is no user {name!r}; {suggestion(name, state['users'])}")
    found: dict[str, Any] = user
    return found


def _hash(name: str, password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise ConfigError(f"a password needs at least {SHORTEST_PASSWORD} characters")
    if len(set(password)) < 5 or login_name(password) == login_name(name):
        raise ConfigError("that password is too easily guessed; try a few unrelated words")
    with _hashing:
        return _hasher.hash(unicodedata.normalize("NFKC", password))


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_urlsafe())


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
