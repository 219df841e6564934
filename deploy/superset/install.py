"""Imports Meterline's dashboards into Superset, or brings them up to date.

Run it with Superset's Python and Superset's configuration:

    METERLINE_READER_URL="$(meterline connection)" python install.py --username admin

The address goes straight into Superset's encrypted store, and into no file.
"""

import argparse
import os
import sys
from pathlib import Path

BUNDLE = Path(__file__).parent / "bundle"
DATABASE = "databases/meterline.yaml"


def main() -> None:
    parser = argparse.ArgumentParser(description="Import Meterline's dashboards into Superset.")
    parser.add_argument("--username", default="admin", help="the Superset user who will own them")
    username = parser.parse_args().username
    url = os.environ.get("METERLINE_READER_URL", "").strip()
    if not url.startswith("postgresql"):
        sys.exit("Set METERLINE_READER_URL to the address that `meterline connection` prints.")
    try:
        from superset.app import create_app
    except ImportError:
        sys.exit("Run this with the Python that Superset is installed in.")
    with create_app().app_context():
        _import(url, username)


def _import(url: str, username: str) -> None:
    # Superset's modules can be imported only within its application.
    import yaml
    from superset import security_manager
    from superset.commands.importers.v1.assets import ImportAssetsCommand
    from superset.utils.core import override_user

    user = security_manager.find_user(username=username)
    if user is None:
        sys.exit(f"Superset has no user {username!r}; name an administrator with --username.")
    contents = {
        path.relative_to(BUNDLE).as_posix(): path.read_text(encoding="utf-8")
        for path in sorted(BUNDLE.rglob("*.yaml"))
    }
    contents[DATABASE] = yaml.safe_dump(
        yaml.safe_load(contents[DATABASE]) | {"sqlalchemy_uri": url}
    )
    with override_user(user):
        ImportAssetsCommand(contents).run()
    for name, text in contents.items():
        if name.startswith("dashboards/"):
            print(f"Imported /superset/dashboard/{yaml.safe_load(text)['slug']}/")


if __name__ == "__main__":
    main()
