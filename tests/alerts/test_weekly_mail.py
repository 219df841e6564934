"""The weekly mail: its figures, and one copy for each recipient through a real mail server."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from support.projects import SITE, Folder, meter_table, weather
from typer.testing import CliRunner

from meterline.analysis.alerts.life_cycle import Alert
from meterline.cli.main import app
from meterline.flows.weekly import weekly
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.sql.alerts.records import About, store_alerts
from meterline.sql.rows import execute
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.alerts.deliver import deliver, undelivered
from meterline.tasks.commands.alerts import send_week
from meterline.tasks.report.digest import last_week

MONDAY, SUNDAY = date(2022, 1, 24), date(2022, 1, 30)
ABROAD, SHOP = "<i>Nörd</i> =?utf-8?q?x?=", "<script>alert(1)</script>" + "x" * 40
PAGES = "http://127.0.0.1:8400"


def tariff(name, fuel, unit, price):
    return (
        f'[tariffs.{name}]\nfuel = "{fuel}"\ncurrency = "{name[:3].upper()}"\nunit = "{unit}"\n'
        f"prices = [{{ start = 2020-01-01, price = {price} }}]"
    )


TABLES = (
    SITE,
    SITE.replace("campus", json.dumps(ABROAD)),
    f'[report]\nnightly = false\n[web]\nurl = "{PAGES}"',
    tariff("usd", "electricity", "kWh", 0.1),
    tariff("usd-gas", "gas", "therm", 1),
    tariff("eur", "electricity", "kWh", 0.3),
    meter_table("office", None, 'tariff = "usd"'),
    meter_table("kitchen", None, 'tariff = "usd"\npart_of = "office"'),
    meter_table("boiler", None, 'tariff = "usd-gas"', "gas", "therm"),
    meter_table("late", None),
    meter_table("shop", None, 'tariff = "eur"')
    .replace("meters.shop", f"meters.{json.dumps(SHOP)}")
    .replace('"campus"', json.dumps(ABROAD)),
)


@pytest.fixture(scope="module")
def estate(tmp_path_factory, module_database_url, prefect_server):
    """Steady meters. The office uses 1,000 kWh a day, and 1,500 in the last week."""
    folder = Folder(tmp_path_factory.mktemp("estate"))
    outdoors = weather(date(2020, 12, 1), SUNDAY)
    steady = outdoors.resample("D").size() * 0 + 1.0
    steady *= [1 + (n % 7 - 3) / 1000 for n in range(len(steady))]  # or it would be a flatline
    folder.write("weather", outdoors)
    folder.write("office", steady * [1500 if day >= MONDAY else 1000 for day in steady.index.date])
    for name, amount in {"kitchen": 200, "boiler": 10, "shop": 100}.items():
        folder.write(name, amount * steady["2022-01":])
    folder.write("late", 50 * steady["2022-01-01":"2022-01-20"])
    folder.configure(*TABLES)
    folder.advance(SUNDAY)
    with open_warehouse(folder.path) as engine, engine.begin() as connection:
        for meter_id, site, day in (("boiler", "campus", 23), (SHOP, ABROAD, 26)):
            alert = Alert(AlertKind.FEED_STALE, date(2022, 1, 10), date(2022, 1, 13), "Stopped.")
            ended = alert.resolved(date(2022, 1, day), "Readings have resumed.")
            store_alerts(connection, About(meter_id, site), [ended], 1, {})
        execute(
            connection,
            "INSERT INTO core.waste (meter_id, kind, started_on, found_on, ended_on, status, hours,"
            " energy_per_year, cost_per_year, currency, message) VALUES ('boiler', 'baseload',"
            " '2022-01-03', '2022-01-16', %(day)s, 'stopped', '', 900, 900, 'USD', '')",
            day=SUNDAY,
        )
    return folder


@pytest.fixture
def set_targets(estate):
    def configure(**targets):
        tables = (
            f'[alerts.targets.{name}]\nurl = "{url}"\n{keys}'
            for name, (url, keys) in targets.items()
        )
        estate.configure(*TABLES, *tables)

    yield configure
    configure()
    with open_warehouse(estate.path) as engine, engine.begin() as connection:
        execute(connection, "DELETE FROM core.outbox")


def digest(folder, *options):
    done = CliRunner().invoke(app, ["digest", *options, "--project", str(folder.path)])
    if done.exception:
        raise done.exception
    return done.stdout


def weeklies(mailbox):
    return [mail for mail in mailbox.mails if "the week to" in mail["Subject"]]


ALONE = "kinds = []\nweekly = true"


def test_the_week_is_summed_once_by_unit_and_by_currency(estate):
    text = digest(estate)
    assert "24 Jan 2022 to 30 Jan 2022" in text
    assert "1 of 4 meters lacks this week, and is in no sum: late." in text
    assert "1,120 USD on 2 meters" in text and "210 EUR on 1 meter" in text
    assert "Electricity: 11.2 MWh, 210 EUR and 1,050 USD on 2 meters" in text
    assert "Gas: 70.0 therms, 70.00 USD on 1 meter" in text
    assert "350 USD (50%) more than expected on 1 of 2 meters" in text
    (on_the_year,) = re.findall(r"(\d+) USD .* more than a year before on 1 of 2 meters", text)
    assert int(on_the_year) == pytest.approx(350, rel=0.1)
    assert "770 USD on 2 meters" in digest(estate, "--week", "2022-01-19")


def test_the_costliest_item_comes_first_and_only_the_week_s_resolutions_show(estate):
    items, resolved = digest(estate).partition("Worth most now")[2].split("Resolved in the week")
    alert = estate.row("SELECT * FROM mart.alerts WHERE kind = 'consumption_shift'")
    assert items.index(f"{PAGES}/alerts/{alert['alert_id']}") < items.index("late: ")
    assert re.findall(r"Ended by (\d+) Jan", resolved) == ["30", "26"]
    assert "It was costing 900 USD a year." in resolved
    assert f"{PAGES}/meters/boiler.html" in resolved


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--site", "campos"], "no site 'campos'"),
        (["--week", "2199-01-01"], "is not over"),
        (["--send", "--site", "campus"], "give it alone"),
    ],
)
def test_a_wrong_option_is_refused(estate, options, words):
    with pytest.raises(ConfigError, match=words):
        digest(estate, *options)


def test_a_week_is_over_with_its_sunday(estate):
    portfolio = load_portfolio(estate.path)
    found = [last_week(portfolio, date(2022, 1, day)).day for day in (29, 30, 31)]
    assert found == [17, 24, 24]


def test_each_target_gets_its_own_sites_once(estate, set_targets, mailbox, webhooks):
    pager, chat = webhooks(), webhooks()
    set_targets(
        all=(mailbox.url, ""),
        again=(mailbox.url, ALONE),
        abroad=(mailbox.url.replace("ops@", "shop@"), f"{ALONE}\nsites = [{json.dumps(ABROAD)}]"),
        failures=(mailbox.url.replace("ops@", "it@"), 'kinds = ["run_failed"]'),
        pager=(f"json://{pager.address}", ""),
        chat=(f"json://{chat.address}", ALONE),
    )
    with ThreadPoolExecutor() as pool:
        for _, waiting in pool.map(lambda _: send_week(estate.path, SUNDAY), range(3)):
            assert waiting == []
    assert weekly(str(estate.path), date(2022, 1, 31), return_state=True).is_completed()

    whole, own = sorted(weeklies(mailbox), key=lambda mail: mail["To"])
    assert (whole["To"], own["To"]) == ("ops@example.org", "shop@example.org")
    assert own["Subject"] == f"Meterline: the week to 30 Jan 2022 at {ABROAD}"
    text, html = (own.get_body([kind]).get_content() for kind in ("plain", "html"))
    assert text.splitlines() == digest(estate, "--site", ABROAD).splitlines()
    assert SHOP in text and "210 EUR" in text and "<script" not in html and "<i>" not in html
    assert not re.search("USD|office|boiler|late:|campus", text + html)
    assert not any("the week" in post["title"] for post in pager.posts)
    assert [post["message"].strip() for post in chat.posts] == [digest(estate).strip()]


def test_only_the_recipient_that_refused_is_tried_again(estate, set_targets, mailbox):
    set_targets(all=(f"{mailbox.url},full@example.org&cc=boss@example.org", ALONE))
    mailbox.refused = {"full@example.org"}
    assert weekly(str(estate.path), SUNDAY, return_state=True).is_failed()
    assert [mail["To"] for mail in mailbox.mails] == ["ops@example.org", "boss@example.org"]
    assert "target all has 1 message waiting" in undelivered(estate.path)[0]
    mailbox.refused = set()
    assert deliver(estate.path) == {"all": 1}  # as each night does
    assert [mail["To"] for mail in mailbox.mails[2:]] == ["full@example.org"]
    assert undelivered(estate.path) == []
    assert "example.org" not in estate.query("SELECT o::text FROM core.outbox o").to_csv()


def test_a_mail_that_waits_gives_way_to_the_next_or_to_the_settings(estate, set_targets, mailbox):
    set_targets(all=(mailbox.url, ALONE))
    mailbox.refused = {"ops@example.org"}
    for day in (23, 30):
        send_week(estate.path, date(2022, 1, day))
    assert estate.row("SELECT week FROM core.outbox")["week"] == MONDAY
    mailbox.refused = set()
    set_targets(all=(mailbox.url, 'kinds = ["run_failed"]'))
    assert (deliver(estate.path), undelivered(estate.path), mailbox.mails) == ({}, [], [])


def test_it_fits_a_phone(estate, browser):
    page = browser.new_page(viewport={"width": 360, "height": 640}, offline=True)
    page.set_content(digest(estate, "--html"))
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    shown = page.inner_text("body")
    assert SHOP in shown and PAGES not in shown
    assert page.get_by_text("Open Meterline").get_attribute("href") == f"{PAGES}/"
    page.close()
