"""A form changes the lines of one adjustment, and not a byte of the others."""

import tomllib
from datetime import date, datetime

import pytest

from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.adjustments_text import with_table, without_table
from meterline.schemas.loading.listing import decode, encode_like

BY_HAND = '''# Kept by Facilities.

[meters.hall.tenant]   # since spring
kind   = "add_load"
reason = """
[meters.hall.other]
# is no heading, and this no comment"""
days = [
  "mon",  # only
]

# About the next one.
[ meters . "O'Brien" . 'a b' ]
kind = "exclude"

[meters.shed]
inline = { kind = "no_change" }
dotted.kind = "no_change"
dotted.start = 2024-01-01
'''
KEYS = [
    ("meters", "hall", "tenant"),
    ("meters", "O'Brien", "a b"),
    ("meters", "shed", "inline"),
    ("meters", "shed", "dotted"),
]
TABLE = {
    "kind": "add_load",
    "start": datetime(2024, 3, 1, 14),
    "end": date(2024, 4, 1),
    "per_day": 1e-7,
    "hours": [8, 18],
    "reason": 'a "quote", a \\, \x7f\u2028, \U0001f600\n[meters.hall.injected]\nkind = "no_change"',
}


@pytest.mark.parametrize("text", ["", BY_HAND, BY_HAND.rstrip(), BY_HAND.replace("\n", "\r\n")])
@pytest.mark.parametrize("meter", ["hall", "shed", 'new "one".'])
def test_a_new_table_follows_all_that_was_there(text, meter):
    edited = with_table(text, ("meters", meter, "new"), TABLE)
    assert edited.startswith(text)
    assert tomllib.loads(edited)["meters"][meter]["new"] == TABLE
    assert edited.count("\r\n") == edited.count("\n") * ("\r" in text)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("keys", KEYS)
def test_a_withdrawn_table_stays_as_a_comment(keys, newline):
    text = BY_HAND.replace("\n", newline)
    edited = without_table(text, keys, "Withdrawn:\nit was\r\nwrong")
    expected = tomllib.loads(text)["meters"]
    del expected[keys[1]][keys[2]]
    assert tomllib.loads(edited)["meters"] == {name: own for name, own in expected.items() if own}
    lines = edited.split(newline)
    lines.remove("# Withdrawn: it was wrong")
    pairs = zip(lines, text.split(newline), strict=True)
    assert all(now in (was, f"# {was}") for now, was in pairs)
    assert "# About the next one." in lines


def test_tables_within_braces_are_left_to_a_person():
    text = '[meters]\nhall = { a = { kind = "exclude" }, b = { kind = "exclude" } }\n'
    with pytest.raises(ConfigError, match="within braces"):
        with_table(text, ("meters", "hall", "c"), TABLE)
    with pytest.raises(ConfigError, match="within braces"):
        without_table(text, ("meters", "hall", "a"), "Gone")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_keeps_its_encoding(encoding):
    content = "# Z\u00e4hler\n".encode(encoding)
    assert encode_like(content, decode(content, "") + "#") == "# Z\u00e4hler\n#".encode(encoding)


@pytest.mark.parametrize(
    "keys", [{"kind": "add_load", "per_day": 0, "unit": "kWh"}, {"kind": "scale_load", "factor": 1}]
)
def test_an_adjustment_of_no_size_is_refused_in_the_file_too(keys):
    with pytest.raises(ValueError, match="changes nothing"):
        Adjustment(start=date(2024, 1, 1), reason="As offered.", **keys)
