"""`meterline users`"""

import secrets
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meterline.cli.common import (
    Format,
    FormatOption,
    ProjectOption,
    print_rows,
    project_folder,
    tell,
)
from meterline.schemas.errors import ConfigError
from meterline.schemas.people import Role

if TYPE_CHECKING:
    from meterline.web.users import Users

users = typer.Typer(
    help="Add, change, list and remove the logins of `meterline web`.",
    rich_markup_mode=None,
    no_args_is_help=True,
)

Name = Annotated[str, typer.Argument(help="What the person logs in as.")]
_ROLES = "A viewer reads; an operator acts; only an approver releases money or closes."


@users.command()
def add(
    name: Name,
    role: Annotated[Role, typer.Option(help=_ROLES)],
    project: ProjectOption = Path(),
) -> None:
    """Add a login. The password is asked for, or read from standard input, or else made up."""
    logins = _users(project)
    logins.require_new(name)
    password, is_made_up = _new_password()
    logins.add(name, role, password)
    _tell(f"Added {name}, as {'a' if role == Role.VIEWER else 'an'} {role}.", password, is_made_up)


@users.command()
def change(
    name: Name,
    role: Annotated[Role | None, typer.Option(help=_ROLES)] = None,
    password: Annotated[
        bool, typer.Option("--password", help="Set a new one, and log the person out.")
    ] = False,
    project: ProjectOption = Path(),
) -> None:
    """Change a login's role or password. It holds at once."""
    if not (role or password):
        raise ConfigError("say what to change, with --role or --password")
    logins = _users(project)
    logins.change(name)  # an unknown name is refused before a password is typed
    new, is_made_up = _new_password() if password else (None, False)
    logins.change(name, role, new)
    _tell(f"Changed {name}.", new, is_made_up)


@users.command()
def remove(name: Name, project: ProjectOption = Path()) -> None:
    """Remove a login. What the person did stays in the audit log."""
    _users(project).remove(name)
    tell(f"Removed {name}.")


@users.command("list")
def list_users(project: ProjectOption = Path(), format: FormatOption = Format.TABLE) -> None:
    """List the logins."""
    print_rows([vars(each) for each in _users(project).all()], format, ("name", "role"))


def _users(project: Path) -> "Users":
    from meterline.web.users import Users

    return Users(project_folder(project))


def _new_password() -> tuple[str, bool]:
    """Never an argument, which others on the machine could read. And whether it is made up."""
    if sys.stdin.isatty():
        prompt = "Password (or none, to have one made up)"
        typed = typer.prompt(prompt, "", True, True, show_default=False, err=True)
    else:
        typed = sys.stdin.readline().rstrip("\r\n")
    return typed or secrets.token_urlsafe(12), not typed


def _tell(message: str, password: str | None, is_made_up: bool) -> None:
    tell(message + " The password, which is not shown again:" * is_made_up)
    if is_made_up:
        print(password)
