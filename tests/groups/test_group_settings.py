"""Which meters a comparison group stands for, and what a mistake in one says."""

import pytest
from support.projects import PROJECT, SITE, meter_table

from meterline.schemas.loading.project_folder import load_portfolio

OFFICE = meter_table("office", PROJECT + '\ncomparison_group = "campus"')
OTHERS = [meter_table(f"hall-{n}", None, 'group = "halls"') for n in (1, 2)]
OTHERS += [meter_table("gym", None)]


def portfolio_of(folder, keys, *tables):
    group = f"[comparison_groups.campus]\n{keys}"
    (folder / "meterline.toml").write_text("\n".join([SITE, group, OFFICE, *OTHERS, *tables]))
    return load_portfolio(folder)


@pytest.mark.parametrize(
    "keys",
    ['meters = ["hall-1", "hall-2"]', 'meters = "hall-*"', 'group = "halls"', 'meters = ["halls"]'],
)
def test_a_pattern_or_a_label_stands_for_the_list(tmp_path, keys):
    members = portfolio_of(tmp_path, keys).comparisons.members_of("office")
    assert members == {"hall-1": "ok", "hall-2": "ok"}


def test_a_meter_that_shares_in_any_works_is_no_member(tmp_path):
    later = "baseline = [2022-01-01, 2022-12-31]\nreporting_start = 2023-02-01"
    tables = (
        meter_table("kitchen", None, 'part_of = "office"'),
        meter_table("annex"),
        meter_table("next-year", later),
        meter_table("broken", None, "colour = 1"),
    )
    comparisons = portfolio_of(tmp_path, 'meters = "*"', *tables).comparisons
    stated = comparisons.stated_for("office")
    assert [stated[name] for name in ("kitchen", "annex", "next-year", "broken")] == [
        *("treated", "treated", "2022-12-31", "misconfigured")
    ]
    assert sorted(comparisons.members_of("annex")) == ["gym", "hall-1", "hall-2", "next-year"]


def test_the_same_energy_is_one_member(tmp_path):
    tables = (
        meter_table("pool", None, 'part_of = "gym"'),
        meter_table("hall-3", None).replace("hall-3*", "hall-1*"),
        '[meters.both]\nsite = "campus"\nfuel = "electricity"\nderived.add = ["hall-1", "hall-2"]',
    )
    members = portfolio_of(tmp_path, 'meters = "*"', *tables).comparisons.members_of("office")
    assert {n for n, status in members.items() if status == "duplicate"} == {
        "pool",
        "hall-3",
        "both",
    }


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            'meters = ["hal-1"]',
            "comparison_groups.campus.meters: no meter matches 'hal-1'; did you",
        ),
        ('group = "hall"', "no meter has the label 'hall'; did you mean 'halls'"),
        ("", "`meters` is missing"),
    ],
)
def test_a_mistake_in_a_group_stops_its_projects_alone(tmp_path, keys, message):
    portfolio = portfolio_of(tmp_path, keys)
    assert list(portfolio.meter_errors) == ["office"]
    assert message in portfolio.meter_errors["office"]


def test_a_project_cannot_be_paid_on_a_figure_that_it_lacks(tmp_path):
    tables = (
        meter_table("annex", PROJECT + '\npaid_on = "savings_corrected"'),
        meter_table("shop", PROJECT + '\ncomparison_group = "campos"'),
    )
    errors = portfolio_of(tmp_path, 'group = "halls"', *tables).meter_errors
    assert "needs a `comparison_group`" in errors["annex"]
    assert "there is no comparison group 'campos'; did you mean 'campus'" in errors["shop"]
