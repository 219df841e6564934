"""How a JSON reply says that it is one page of several, and how to ask for the next."""

from dataclasses import dataclass, field
from typing import Any

from meterline.feeds.tables.words import plain

# The objects that hold such keys, besides the document itself.
_HOLDERS = {"links", "paging", "pagination", "meta", "metadata", "pageinfo", "page", "cursor"}
_LINKS = {"next", "nextpage", "nextlink", "nexturl", "nextpageurl", "nextpagelink", "odatanextlink"}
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


def _facts(document: dict[str, Any]) -> dict[str, tuple[str, Any]]:
    """By its bare name, each key as written and its value."""
    facts: dict[str, tuple[str, Any]] = {}
    for key, value in document.items():
        if _bare(key) in _HOLDERS and isinstance(value, list):
            value = {str(e["rel"]): e for e in value if isinstance(e, dict) and "rel" in e}
        if _bare(key) in _HOLDERS and isinstance(value, dict):
            facts = _facts(value) | facts
        else:
            is_link = _bare(key) in _LINKS and isinstance(value, dict) and value
            facts[_bare(key)] = key, value.get("href", value.get("url", True)) if is_link else value
    return facts


def next_page(document: Any) -> NextPage | None:
    if not isinstance(document, dict):
        return None
    written = _facts(document)
    facts = {name: value for name, (_, value) in written.items()}
    said = [facts[name] for name in _SAYS_MORE & facts.keys()]
    if False in said:
        return None
    links = [facts[name] for name in sorted(_LINKS) if facts.get(name)]
    if address := next((e for e in links if isinstance(e, str) and set(e) & set("/?")), None):
        return NextPage(address)
    for name, parameter in _TOKENS.items():
        if facts.get(name):
            first, *others = parameter.split()
            is_snake_case = "_" in written[name][0]
            spelled = first + "".join(f"_{w}" if is_snake_case else w.title() for w in others)
            return NextPage(parameters={spelled: str(facts[name])})
    if number := next((e for e in links if type(e) is int or str(e).isdecimal()), None):
        return NextPage(parameters={"page": str(number)})
    page, count = facts.get("page", facts.get("currentpage")), facts.get("totalpages")
    is_numbered = type(page) is int
    if not (any(said) or links or (is_numbered and type(count) is int and (page or 1) < count)):
        return None
    records = max((v for v in document.values() if isinstance(v, list)), key=len, default=[])
    if is_numbered:
        return NextPage(parameters={"page": str((page or 0) + 1)})
    if type(facts.get("offset")) is int and records:
        return NextPage(parameters={"offset": str(facts["offset"] + len(records))})
    if cursor := facts.get("cursor"):
        return NextPage(parameters={"cursor": str(cursor)})
    if records and isinstance(records[-1], dict) and "id" in records[-1]:
        return NextPage(parameters={"starting_after": str(records[-1]["id"])})
    return NextPage()
