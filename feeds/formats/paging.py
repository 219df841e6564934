"""How a reply says that it is one page of several, and how to ask for the next."""

import html
import re
from dataclasses import dataclass, field
from typing import Any

from meterline.feeds.tables.words import plain

_LINKS = (
    *("next", "nextpage", "nextlink", "nexturl", "odatanextlink"),
    *("nextpageurl", "nextpageuri", "nextpagelink"),
)
_PAGE = ("page", "currentpage", "pagenumber", "number")
_PAGE_COUNT = ("totalpages", "lastpage", "pagecount", "pages")
_RECORD_COUNT = ("total", "totalcount", "totalrecords", "totalresults")
# Each token's key, and the parameter that takes it back, in words.
_TOKENS = {
    "nextpagetoken": "page token",
    "nexttoken": "next token",
    "nextcursor": "cursor",
    "nextoffset": "offset",
    "continuationtoken": "continuation token",
}
_SAYS_MORE = {"hasmore", "hasnext", "hasnextpage"}


@dataclass(frozen=True)
class NextPage:
    """With neither an address nor parameters, the reply does not say how to get it."""

    address: str | None = None
    parameters: dict[str, str] = field(default_factory=dict)


def _bare(key: str) -> str:
    return plain(key).replace(" ", "")


def without_paging(document: Any) -> Any:
    """A list of links could pass for the table of a short page."""
    if not isinstance(document, dict):
        return document
    return {key: value for key, value in document.items() if _bare(key) != "links"}


def _facts(document: dict[str, Any], depth: int = 2) -> dict[str, tuple[str, Any]]:
    """By its bare name, each key as written and its value; those of outer objects prevail."""
    facts: dict[str, tuple[str, Any]] = {}
    for key, value in document.items():
        name = _bare(key)
        if name == "links" and isinstance(value, list):
            value = {str(e["rel"]): e for e in value if isinstance(e, dict) and "rel" in e}
        if name in _LINKS and isinstance(value, dict) and value:
            facts[name] = key, value.get("href", value.get("url", True))
        elif isinstance(value, dict):
            facts = (_facts(value, depth - 1) if depth and len(value) < 100 else {}) | facts
        else:
            is_spelled = isinstance(value, str) and value.lower() in ("true", "false")
            facts[name] = key, value.lower() == "true" if is_spelled else value
    return facts


def _number(facts: dict[str, Any], names: tuple[str, ...]) -> int | None:
    return next((int(facts[n]) for n in names if str(facts.get(n)).isdecimal()), None)


def next_page(document: Any, pages_read: int = 1) -> NextPage | None:
    if not isinstance(document, dict):
        return None
    written = _facts(document)
    facts = {name: value for name, (_, value) in written.items()}
    said = [facts[name] for name in _SAYS_MORE & facts.keys()]
    records = max((v for v in facts.values() if isinstance(v, list)), key=len, default=None)
    if False in said or (records == [] and pages_read > 1 and not any(said)):
        return None
    for name in _LINKS:
        if re.match(r"https?://|[/?]|[\w/.-]+\?\w", str(facts.get(name))):
            return NextPage(facts[name])
    for name, parameter in _TOKENS.items():
        if facts.get(name):
            first, *others = parameter.split()
            is_snake_case = "_" in written[name][0]
            spelled = first + "".join(f"_{w}" if is_snake_case else w.title() for w in others)
            return NextPage(parameters={spelled: str(facts[name])})
    if number := _number(facts, ("nextpage",)):
        return NextPage(parameters={"page": str(number)})
    page, count = _number(facts, _PAGE), _number(facts, _PAGE_COUNT)
    offset, total = _number(facts, ("offset",)), _number(facts, _RECORD_COUNT)
    has_more = any(said) or any(_bare(key) in _LINKS and value for key, value in document.items())
    if page is not None and (has_more or max(page, pages_read) < (count or 0)):
        return NextPage(parameters={"page": str(page + 1)})
    if offset is not None and records:
        is_short = "limit" in facts and offset + len(records) < (total or 0)
        return (
            NextPage(parameters={"offset": str(offset + len(records))})
            if has_more or is_short
            else None
        )
    if not has_more:
        return None
    if cursor := facts.get("cursor"):
        return NextPage(parameters={"cursor": str(cursor)})
    if records and isinstance(records[-1], dict) and "id" in records[-1]:
        return NextPage(parameters={"starting_after": str(records[-1]["id"])})
    return NextPage()


def next_in_atom(data: bytes) -> NextPage | None:
    """The link of a feed itself, which stands above its entries or below them."""
    edges = data[:16384].partition(b"entry")[0] + data[-16384:].rpartition(b"entry>")[2]
    for link in re.findall(r"<(?:\w+:)?link\b[^>]*>", edges.decode(errors="replace")):
        if re.search(r"""rel=["']next["']""", link) and (
            href := re.search(r"""href=(["'])(.*?)\1""", link)
        ):
            return NextPage(html.unescape(href[2]))
    return None
