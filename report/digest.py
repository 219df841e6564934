"""The weekly mail: one template, from which its plain text is made too."""

from dataclasses import dataclass
from datetime import timedelta

from meterline.report import files, words
from meterline.report.pages import environment_of
from meterline.schemas.mart_rows import Row, WeekRecord

_MOST_ITEMS = 5
_MOST_RESOLVED = 8
_PAGES = {"meter_id": files.METERS, "building_id": files.BUILDINGS, "contract_id": files.CONTRACTS}


@dataclass(frozen=True)
class Digest:
    subject: str
    html: str

    @property
    def text(self) -> str:
        """What Apprise puts in the mail's plain part."""
        from apprise.conversion import convert_between

        return str(convert_between("html", "text", self.html))  # type: ignore[no-untyped-call]


def digest_of(record: WeekRecord, address: str | None) -> Digest:
    """`address` is that of the live pages. Without one, nothing is linked."""

    def link(row: Row) -> str | None:
        pages = (f"{at}/{files.page_name(row[key])}" for key, at in _PAGES.items() if row[key])
        path = f"alerts/{row['alert_id']}" if row["alert_id"] else next(pages, "attention")
        return address and f"{address}/{path}"

    scope = "all sites" if record.sites is None else words.first_three(record.sites)
    sunday = record.week.monday + timedelta(days=6)
    subject = " ".join(f"Meterline: the week to {words.day(sunday)} at {scope}".split())
    template = environment_of().get_template("digest.html")
    html = template.render(
        vars(record) | vars(record.week),
        subject=subject,
        scope=scope,
        sunday=sunday,
        address=address,
        link=link,
        most_items=_MOST_ITEMS,
        most_resolved=_MOST_RESOLVED,
    )
    return Digest(subject, html)
