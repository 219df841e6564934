"""Where a project keeps its state."""

from pathlib import Path

from meterline.schemas.errors import ConfigError


def state_root(project: Path) -> Path:
    return project.resolve() / ".meterline"


def make_state_root(project: Path) -> None:
    root = state_root(project)
    root.mkdir(parents=True, exist_ok=True)
    if not (root / ".gitignore").exists():
        (root / ".gitignore").write_text("*\n")


def state_folder(project: Path, name: str) -> Path:
    """`.meterline/NAME`, made if need be. It is private, as it holds passwords."""
    root = state_root(project)
    try:
        make_state_root(project)
        (root / name).mkdir(mode=0o700, exist_ok=True)
        (root / name).chmod(0o700)
    except OSError as error:
        raise ConfigError(
            f"cannot keep state in {root}: {error.strerror}. "
            "Run as the user who owns that folder, or change its owner."
        ) from None
    return root / name


def web_address(project: Path) -> Path:
    """The file in which `meterline web` leaves the address that it last answered at."""
    return state_root(project) / "web" / "address"
