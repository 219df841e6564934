"""One load, and the same data arriving night by night with late corrections, give one mart."""

from datetime import date, timedelta

import numpy as np
import pytest
from released import mart
from support.mixed import LAST_NIGHT, configure, day_between, planted, write
from support.payable import OFFICE, Books, scaled

from meterline.schemas.alert_kinds import AlertKind

# These are the record of how the data came, and so differ.
HISTORIES = {
    *("runs", "restatements", "building_restatements", "reading_revisions", "inputs", "lineage"),
    "contract_restatements",
}
INCIDENTAL = {
    "baseline_id",
    "run_id",
    "fitted_at",
    "found_at",
    "alert_id",
    "grouped_with",
    "item_id",
}
# What an alert said when it opened stands, though the readings behind it are corrected.
AS_SAID = {
    *("message", "started_on", "opened_on", "excess_energy", "excess_cost", "observed_fraction"),
    *("band_lower", "band_upper"),
}


def as_first_sent(uses, rng):
    """Some weeks of each meter read wrongly."""
    wrong = {}
    for name, use in uses.items():
        first = date.fromisoformat(day_between(rng, last="2023-09-15"))
        until = first + timedelta(days=int(rng.integers(3, 45)))
        wrong[name] = scaled(
            use.reindex(OFFICE.index), rng.choice([0, 0.5, 1.1, 1.6]), str(first), str(until)
        ).dropna()
    return wrong


def current(url):
    views = mart.read_mart(url)
    withdrawn = {
        row["alert_id"]
        for row in views["alerts"]
        if row["is_withdrawn"] or row["kind"] == "feed_stale"
    }
    superseded = {row["baseline_id"] for row in views["baselines"] if row["superseded_at"]}

    def stands(row):
        return row.get("alert_id") not in withdrawn and row.get("baseline_id") not in superseded

    def kept(view, row):
        left_out = INCIDENTAL
        if view == "alerts" or (view.startswith("attention") and row["kind"] in set(AlertKind)):
            left_out = INCIDENTAL | AS_SAID | {"next_step", "lines_to_paste", "actions"}
        if "evidence" in row:
            row = row | {"evidence": sorted(sign["kind"] for sign in row["evidence"])}
        return {name: None if name in left_out else value for name, value in row.items()}

    return {
        view: [kept(view, row) for row in rows if stands(row)]
        for view, rows in views.items()
        if view not in HISTORIES
    }


@pytest.mark.parametrize("seed", [0])
def test_the_mart_does_not_depend_on_the_order_in_which_data_came(
    seed, tmp_path, fresh_database, migrated, prefect_server
):
    rng = np.random.default_rng(seed)
    uses = planted(rng)
    with fresh_database(migrated) as url:
        books = Books(tmp_path / "once")
        write(books, uses)
        configure(books)
        books.advance(LAST_NIGHT)
        once = current(url)

    nights = sorted({date.fromisoformat(day_between(rng, last="2023-11-15")) for _ in range(7)})
    nights += [LAST_NIGHT - timedelta(days=n) for n in (2, 1, 0)]
    corrected_on = {name: rng.choice(nights[4:]) for name in uses}
    excluded = (
        '[meters.shop.out]\nkind = "exclude"\nstart = 2023-04-01\nend = 2023-12-31\nreason = "?"'
    )
    with fresh_database(migrated) as url:
        books = Books(tmp_path / "nightly")
        write(books, as_first_sent(uses, rng))
        for night in nights:
            write(books, {name: uses[name] for name in uses if corrected_on[name] == night})
            configure(books, excluded * (night == nights[-5]))
            books.advance(night)
        nightly = current(url)

    assert all(once[view] for view in ("holds", "alerts", "attention_items", "building_savings"))
    assert once["contract_years"][0]["forecast_payable"] is not None
    found = [*mart.differences(once, nightly), *mart.differences(nightly, once)]
    assert not found, mart.summary(found)
