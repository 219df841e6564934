"""Comparison groups through the pipeline. A closure takes 30% off every building in the summer."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from support.payable import OUTDOORS, PROJECT, START, Books, meter, reported, saving, scaled
from support.publishing import publish

from meterline.analysis.studies.synthetic import Building
from meterline.tasks.commands.close import close_months

CLOSURE = "2023-07-01", "2023-11-01"
HALLS = [f"hall-{n}" for n in range(6)]
GROUP = '[comparison_groups.campus]\nmeters = ["hall-*", "lab", "boiler"]\n'
COMPARED = PROJECT + '\ncomparison_group = "campus"'
PAID = COMPARED + '\npaid_on = "savings_corrected"'
VIEWS = ("savings_daily", "savings_monthly", "savings_yearly", "savings_to_date")
TOTALS = ("site_monthly", "site_to_date", "portfolio_monthly", "portfolio_to_date")


def closed(seed, **building):
    return scaled(Building(**building).use(OUTDOORS, seed), 0.7, *CLOSURE)


UNTREATED = closed(1)
TRUTH = 0.2 * reported(UNTREATED)
USE = {name: closed(10 + n, base=30 + 5 * n) * (1 + n) for n, name in enumerate(HALLS)} | {
    "office": saving(UNTREATED, 0.2),
    "annex": saving(closed(2), 0.2),
    "lab": closed(3, occupied=0, cooling=0),
}
# One member has a retrofit that nobody recorded, and another loses two of its three phases.
USE["hall-0"] = scaled(USE["hall-0"], 0.7, "2023-04-01")
USE["hall-1"] = scaled(USE["hall-1"], 1 / 3, "2023-12-01")
# The halls' model is a quick one, since each has a tracking baseline for every month.
HALL = 'group = "halls"\nmodel = "towt"'
MEMBERS = [meter(name, project=None, extra=HALL) for name in HALLS]
MEMBERS += [meter("lab", project=None), meter("boiler", project=None, fuel="gas")]
CAMPUS = (GROUP, *MEMBERS, meter("office", project=PAID), meter("annex", project=COMPARED))


def written(path, *tables):
    books = Books(path)
    for name, use in (USE | {"boiler": USE["lab"]}).items():
        books.write_days(name, use)
    books.set_up(*tables)
    return books


@pytest.fixture(scope="module")
def campus(tmp_path_factory, prefect_server, module_database_url):
    books = written(tmp_path_factory.mktemp("campus"), *CAMPUS)
    books.advance()
    return books


def width(row, figure="savings_corrected"):
    return (row[f"{figure}_upper"] - row[f"{figure}_lower"]) / 2


def test_the_shared_fall_leaves_the_corrected_savings_whatever_two_members_did(campus):
    total = campus.to_date("office")
    assert total["savings"] > 1.5 * TRUTH
    assert total["savings_corrected"] == pytest.approx(TRUTH, rel=0.05)
    assert total["savings_corrected_lower"] < TRUTH < total["savings_corrected_upper"]
    assert width(total) < width(total, "savings")
    assert (total["comparison_group"], total["comparison_status"]) == ("campus", "ok")


def test_every_view_has_the_corrected_figure_and_its_parts_add_up(campus):
    total = campus.to_date("office")["savings_corrected"]
    for view in VIEWS:
        rows = campus.of(view, "office").query("phase == 'reporting'")
        assert rows["savings_corrected"].sum() == pytest.approx(total)
        assert (width(rows) > 0).all()
    assert campus.of("savings_cumulative", "office", "period_end").iloc[-1][
        "savings_corrected"
    ] == pytest.approx(total)
    both = total + campus.to_date("annex")["savings_corrected"]
    for view in TOTALS:
        assert campus.results(view)["savings_corrected"].sum() == pytest.approx(both)
    money = campus.results("money_totals", "period = 'to_date'")
    assert money["savings_corrected"].sum() == pytest.approx(both)


def test_projects_of_one_group_share_its_error(campus):
    parts = campus.query("SELECT * FROM core.savings WHERE period = 'to_date'")
    site = campus.query("SELECT site_correlation FROM core.total_members").iloc[0, 0]
    shared = parts["group_half_width"].to_numpy()
    own = np.sqrt(width(parts).to_numpy() ** 2 - shared**2)
    expected = np.sqrt(own @ own + 2 * site * own.prod() + shared.sum() ** 2)
    assert shared.min() > 0
    for view in ("site_to_date", "portfolio_to_date"):
        assert width(campus.results(view)).item() == pytest.approx(expected)


def test_members_are_listed_with_weights_and_fitted_once(campus):
    members = campus.of("comparison_members", "office", "member_id").set_index("member_id")
    assert members["weight"].sum() == pytest.approx(1)
    assert 0 < members.loc["lab", "weight"] < 0.3 * members.loc[HALLS, "weight"].min()
    assert members.loc["boiler", "status"] == "other_fuel"
    assert members["savings_fraction"].astype(float).idxmax() == "hall-0"
    fits = campus.query("SELECT meter_id FROM core.member_fits")["meter_id"]
    assert sorted(fits) == sorted([*HALLS, "lab", "office", "annex"])


def test_the_project_states_which_figure_is_paid_on(campus):
    office, annex = campus.to_date("office"), campus.to_date("annex")
    assert (office["paid_on"], annex["paid_on"]) == ("savings_corrected", "savings")
    assert campus.causes("office") == []
    assert 0.4 * TRUTH < office["savings_payable"] == office["savings_corrected_certain"] < TRUTH
    assert office["incentive"] == pytest.approx(0.1 * office["savings_payable"])
    assert campus.causes("annex") == ["shared_fall"]
    assert annex["savings_payable"] < 0.2 * reported(closed(2)) * 1.2


def test_the_pages_show_the_group(campus):
    page = (campus.path / "reports" / "meters" / "office.html").read_text(encoding="utf-8")
    assert "That is corrected for the comparison group campus. Before that: saved" in page
    assert "Comparison group: campus" in page and "other fuel" in page
    assert "Cumulative savings, corrected" in page
    index = (campus.path / "reports" / "index.html").read_text(encoding="utf-8")
    assert "With 2 projects corrected for a group: saved" in index


def test_a_members_revision_restates_the_corrected_figure_alone(campus):
    campus.close("2023-03", "2023-05", ["office"])
    assert campus.of("payments", "office")["savings_due"].item() > 0
    before = campus.of("savings_monthly", "office")
    for name in HALLS[2:]:
        campus.write_days(name, scaled(USE[name], 0.95, "2023-04-01", "2023-05-01"))
    campus.publish()
    after = campus.of("savings_monthly", "office")
    assert after["savings"].equals(before["savings"])
    (row,) = campus.results(
        "restatements", "meter_id = 'office' AND period_start = '2023-04-01'"
    ).to_dict("records")
    assert (row["reason"], row["is_after_closing"]) == ("comparison_group_changed", True)
    assert row["savings_corrected_after"] < 0.9 * row["savings_corrected_before"]
    reasons = campus.results("restatements")["reason"]
    assert reasons.str.contains("comparison_group_changed").all()


def test_a_mistake_in_members_tables_moves_no_figure(campus):
    before, restated = campus.results("savings_to_date"), len(campus.results("restatements"))
    campus.set_up(*(table.replace('group = "halls"', "colour = 1") for table in CAMPUS))
    publish(campus)
    pd.testing.assert_frame_equal(campus.results("savings_to_date"), before)
    assert len(campus.results("restatements")) == restated


def test_night_by_night_gives_what_one_load_does(tmp_path, prefect_server, database_url):
    books = written(tmp_path, *CAMPUS)
    books.write_days("hall-2", USE["hall-2"].drop(USE["hall-2"]["2023-07-09":"2023-08-03"].index))
    for night in ("2022-12-20", "2023-07-20", "2023-08-10", None):
        books.publish(night and date.fromisoformat(night))
    views = (*VIEWS, "savings_cumulative", "comparison_members", "holds")
    by_night = {view: books.results(view) for view in views}
    assert books.results("restatements").empty
    # A change of settings works everything out again from the beginning.
    books.set_up(*(table.replace("window_months = 3", "window_months = 4") for table in CAMPUS))
    books.publish()
    for view, rows in by_night.items():
        again = books.results(view)
        rows, again = (r.sort_values(list(r.filter(regex="_id|period_"))) for r in (rows, again))
        pd.testing.assert_frame_equal(
            rows.reset_index(drop=True), again.reset_index(drop=True), rtol=1e-7
        )


def test_without_a_group_a_shared_fall_is_held(tmp_path, prefect_server, database_url):
    late = PROJECT.replace(START, "2023-07-15")
    books = written(tmp_path, *MEMBERS[2:6], meter("office"), meter("annex", project=late))
    books.publish()
    (hold,) = books.of("holds", "office").to_dict("records")
    assert hold["cause"] == "shared_fall"
    assert (hold["period_start"], hold["period_end"]) == (date(2023, 7, 1), date(2023, 10, 31))
    fall = 0.3 * 0.8 * Building().use(OUTDOORS, 1)[CLOSURE[0] : "2023-10-31"].sum()
    assert hold["savings_held"] == pytest.approx(fall, rel=0.1)
    assert books.to_date("office")["savings_corrected"] is None
    # Its reporting began within the closure, so that its own meter shows no step down.
    assert books.causes("annex") == ["shared_fall"]
    assert books.to_date("annex")["savings_payable"] < 0.2 * closed(2)["2023-07-15":].sum()

    # The halls' own works come later, and end what they can show.
    works = "baseline = [2023-01-01, 2023-12-31]\nreporting_start = 2024-02-01"
    halls = [meter(name, project=works, extra=HALL) for name in HALLS[2:]]
    projects = meter("office"), meter("annex", project=late)
    books.set_up(*halls, *projects, adjustments=hold["lines_to_accept"])
    books.publish()
    assert (books.causes("office"), books.causes("annex")) == ([], ["shared_fall"])
    (note,) = books.close("2024-01", meters=["annex"]).notes
    assert note.startswith(
        "4 of the 4 untreated meters that annex is compared with have no readings"
    )


def test_weak_groups_say_so(tmp_path, prefect_server, database_url):
    groups = {"pair": 'meters = ["hall-2", "hall-3"]', "few": 'meters = "hall-[2-4]"'}
    groups |= {"halls": 'group = "halls"'}
    tables = [f"[comparison_groups.{name}]\n{keys}\n" for name, keys in groups.items()]
    projects = {"office": "pair", "annex": "few", "lab": "halls"}
    tables += [meter(n, project=PAID.replace("campus", group)) for n, group in projects.items()]
    books = written(tmp_path, *tables, *MEMBERS[:6])
    books.write_days("lab", closed(3, base=5, occupied=0, cooling=0, heating=3))
    assert publish(books) == {}
    totals = books.results("savings_to_date").set_index("meter_id")
    statuses = {"office": "too_small", "annex": "too_small", "lab": "unlike"}
    assert totals["comparison_status"].to_dict() == statuses
    assert totals.loc["office", ["savings_corrected", "savings_payable"]].isna().all()
    assert totals.loc["annex", "savings_corrected"] > 0
    total = books.results("portfolio_to_date").iloc[0]
    assert (total["corrected_count"], total["comparison_status"]) == (2, "too_small")
    assert total["savings_corrected"] == pytest.approx(totals["savings_corrected"].sum())
    (refusal,) = close_months(
        books.path, date(2023, 3, 1), date(2023, 3, 31), ["office"], None
    ).refusals
    assert "too few members of its comparison group" in refusal
    assert set(books.results("reviews", "kind = 'weak_comparison_group'")["meter_id"]) == {
        *projects
    }
