"""Parses a settings file, and says how to mend a line that is not TOML."""

import re
import tomllib
from contextlib import suppress
from datetime import date
from typing import Any

from meterline.schemas.errors import ConfigError

_DATE = re.compile(r"(?<![\w./-])(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?![\w./-])")
_IN_QUOTES = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'""")
_DATE_FORM = "as YEAR-MONTH-DAY"


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"\(at line (\d+)", str(error))
        lines = text.rstrip().split("\n")
        line = lines[min(int(place[1]), len(lines)) - 1 if place else -1]
        raise ConfigError(f"{name}: {error}; {_mend(line, str(error))}") from None


def _mend(line: str, error: str) -> str:
    if re.search("[\u201c\u201d\u2018\u2019]", _IN_QUOTES.sub("", line).partition("#")[0]):
        return "its quotes are curly, as a word processor makes them; type straight ones"
    if path := re.search(r'"([^"]*\\[^"]*)"', line):
        return f"a backslash in double quotes starts an escape; {path_mend(path[1])}"
    bare = _IN_QUOTES.sub('""', line).partition("#")[0]
    if path := re.search(r"=\s*([^\s=,{}]*\\[^\s,}]*)", bare):
        return str(path_mend(path[1]))
    if mend := next(filter(None, (date_mend(each[0]) for each in _DATE.finditer(bare))), None):
        return mend
    if share := re.search(r"(\d+(?:\.\d+)?)\s*%", bare):
        return f"write {share[0]} as a fraction, {float(share[1]) / 100:g}"
    if re.search("twice|overwrite|Duplicate", error):
        return "that table or key is already there; merge the two, or remove one"
    if flag := re.search(r"=\s*(True|False|TRUE|FALSE)\b", bare):
        return f"write {flag[1].lower()} in lower case"
    if price := re.search(r"=\s*[$€£]\s*([\d.]+)", bare):
        return f"write {price[1]} with no sign; the currency has a key of its own"
    if re.search(r"=\s*\d+,\d", bare):
        return "write a number with a decimal point, and no commas"
    if re.search(r"=\s*[^\s\d\"\[{+-]", re.sub(r"=\s*(true|false)\b", "", bare)):
        return "text and paths go in quotes"
    return "correct the TOML there; look for a quote, comma or bracket that is missing"


def path_mend(path: str) -> str | None:
    """For a path that is written as on Windows; None for any other."""
    # In double quotes, the backslash of data\new.csv has become a line break.
    for letter, character in zip("bfnrt", "\b\f\n\r\t", strict=True):
        path = path.replace(character, "\\" + letter)
    slashed = re.sub(r"\\+", "/", path)
    if drive := re.match("([A-Za-z]):/", slashed):
        mounted = f"/mnt/{drive[1].lower()}/{slashed[3:]}"
        return f'write the path with forward slashes, and its drive as WSL names it: "{mounted}"'
    return None if slashed == path else f'write the path with forward slashes: "{slashed}"'


def date_mend(text: str) -> str | None:
    """For a date that is written in another way than TOML's; None for any other text."""
    if (found := _DATE.fullmatch(text.strip())) is None:
        return None
    first, middle, last = (int(found[n]) for n in (1, 3, 4))
    year = last + 2000 * (len(found[4]) == 2)
    orders = [(year, first, middle), (year, middle, first)]
    if len(found[1]) == 4:
        orders = [(first, middle, last)]
    meant: dict[str, None] = {}
    for order in orders:
        with suppress(ValueError):
            meant[date(*order).isoformat()] = None
    if text in meant:
        return None
    if not meant:
        return f"there is no such day as {text}; write a date {_DATE_FORM}, such as 2024-01-31"
    return f"write the date {text} {_DATE_FORM}: {' or '.join(meant)}"
