"""What the names of files tell."""

import re

_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".filepart", ".swp", ".lock", "~")
_NOT_DATA = (
    *(".pdf", ".doc", ".docx", ".md", ".htm", ".html", ".png", ".jpg", ".jpeg", ".gif", ".ini"),
    *(".xsl", ".xslt", ".xsd", ".db", ".toml", ".bak", ".md5", ".sha256", ".done"),
)


def is_finished(name: str) -> bool:
    """False for hidden files, an office program's lock files, and transfers under way."""
    return not name.startswith((".", "~$")) and not name.lower().endswith(_UNFINISHED)


def is_data_file(name: str) -> bool:
    lower = name.lower()
    return is_finished(name) and not lower.endswith(_NOT_DATA) and not lower.startswith("readme")


def natural_order(path: str) -> tuple[list[str | int], str]:
    """Orders "may.csv" before "may_v2.csv", and that before "may_v10.csv"."""
    stem = re.sub(r"(\.[a-z]\w{1,6})?(\.gz)?$", "", path.lower(), count=1)
    pieces = re.split(r"([0-9]+)", stem)
    return [int(piece) if n % 2 else piece for n, piece in enumerate(pieces)], path
