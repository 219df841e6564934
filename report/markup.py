"""What the templates cannot do to text and tables by themselves."""

import re

from markupsafe import Markup, escape

_HEAD = re.compile(r"<table([^>]*)>(\s*<thead>.*?</thead>)", re.DOTALL)
_HEADING = re.compile(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", re.DOTALL)
_MOST_SIDE_BY_SIDE = 3  # columns, on a phone


def with_code(text: str) -> Markup:
    """What stands between backticks is set as code. All of it stays text."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def css_string(html: str) -> Markup:
    """The text of some HTML. Nothing in it can end the string, an attribute or the style sheet."""
    text = re.sub("[^A-Za-z0-9 ]", lambda found: f"\\{ord(found[0]):x} ", Markup(html).striptags())
    return Markup(f"'{text}'")


def stacking(html: str) -> Markup:
    """Gives each wide table its headings as CSS properties, which label its cells on a phone.

    A label in each cell would weigh on a list of a thousand meters.
    """

    def labelled(table: re.Match[str]) -> str:
        attributes, head = table.groups()
        headings = _HEADING.findall(head)
        if len(headings) <= _MOST_SIDE_BY_SIDE and "stacked" not in attributes:
            return table[0]
        labels = ";".join(f"--h{n}:{css_string(each)}" for n, each in enumerate(headings, 1))
        stacked = "" if "class=" in attributes else ' class="stacked"'
        return f'<table{attributes}{stacked} style="{labels}">{head}'

    return Markup(_HEAD.sub(labelled, html))
