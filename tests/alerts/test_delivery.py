"""Messages that reach real servers, once, and secrets that reach nothing else."""

import json
import logging
from datetime import date

import pytest
from support.projects import SITE, meter_table

from meterline.analysis.alerts.life_cycle import Alert
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.loading.state import web_address
from meterline.sql.alerts.records import About, store_alerts
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.alerts import notify
from meterline.tasks.alerts.deliver import deliver, undelivered

SECRET = "s3cr3t-t0ken"
PAST, LASTING = ("2022-01-05", "2022-01-06"), ("2022-01-18", "2022-01-20")
STILL_OPEN, ALL_OVER = date(2022, 1, 22), date(2022, 1, 31)


def target(name, url, extra=""):
    return f'[alerts.targets.{name}]\nurl = "{url}"\n{extra}'


def test_history_is_recorded_and_only_what_is_open_is_sent(young, webhooks, mailbox):
    hook = webhooks()
    young.set_up(target("hook", f"json://{hook.address}"), target("mail", mailbox.url))
    young.stick(PAST, LASTING)
    web_address(young.path).parent.mkdir(parents=True)
    web_address(young.path).write_text("http://127.0.0.1:8400\n")
    young.advance(STILL_OPEN)
    young.advance(date(2022, 1, 23))
    past, lasting = young.alerts().itertuples()
    assert (past.opened_on, past.resolved_on) == (date(2022, 1, 7), date(2022, 1, 15))
    (post,), (mail,) = hook.posts, mailbox.mails
    assert post["title"] == mail["Subject"]
    assert lasting.alert_id in post["title"]
    assert lasting.message in post["message"]
    assert f"\nhttp://127.0.0.1:8400/alerts/{lasting.alert_id}\n" in post["message"]
    assert post["alerts"][0]["url"].endswith(f"/alerts/{lasting.alert_id}")
    assert mail["To"] == "ops@example.org"

    young.advance(ALL_OVER)
    assert [post["type"] for post in hook.posts] == ["warning", "success"]
    assert lasting.alert_id in mailbox.mails[1]["Subject"]
    assert "sound since 2022-01-21" in hook.posts[1]["message"]


def test_a_dead_endpoint_loses_nothing_and_leaks_nothing(young, webhooks, monkeypatch, caplog):
    dead, alive, monitor = webhooks(), webhooks(), webhooks()
    dead.status = 503
    monkeypatch.setenv("DEAD", f"json://user:{SECRET}@{dead.address}/{SECRET}")
    monkeypatch.setenv("BEAT", f"http://{monitor.address}/{SECRET}")
    young.set_up(
        '[alerts]\nheartbeat_url_env = "BEAT"',
        '[alerts.targets.dead]\nurl_env = "DEAD"',
        target("alive", f"json://{alive.address}"),
    )
    young.stick(LASTING)
    caplog.set_level(logging.DEBUG)
    young.run(STILL_OPEN)
    assert (len(alive.posts), dead.posts, monitor.pings) == (1, [], [])
    waiting = young.row("SELECT * FROM mart.alert_deliveries WHERE status = 'pending'")
    assert waiting["last_error"] == "it answered with HTTP status 503"

    dead.status = 200
    young.run(ALL_OVER)
    for late, prompt in zip(dead.posts, alive.posts, strict=True):
        assert late == prompt | {"message": prompt["message"].partition("\nNext: ")[0]}
    assert len(dead.posts) == 2
    assert monitor.pings == [f"/{SECRET}"]
    tables = young.query("SELECT tablename FROM pg_tables WHERE schemaname = 'core'")["tablename"]
    stored = "".join(young.query(f"SELECT t::text FROM core.{t} t").to_csv() for t in tables)
    assert "HTTP" not in young.query("SELECT * FROM mart.alert_deliveries").to_csv()
    assert SECRET not in stored + caplog.text


def store(folder, count):
    targets = load_portfolio(folder.path).config.alerts.targets
    day = date(2022, 1, 1)
    with open_warehouse(folder.path) as engine, engine.begin() as connection:
        for n in range(count):
            alert = Alert(AlertKind.FEED_STALE, day, day, f"Meter m{n}: {'words ' * 30}")
            store_alerts(connection, About(f"m{n}", "campus"), [alert], 1, targets)


def test_many_alerts_go_in_batches_and_a_silent_endpoint_is_tried_once(
    young, webhooks, monkeypatch
):
    silent, alive = webhooks(), webhooks()
    silent.is_hanging = True
    monkeypatch.setattr(notify, "_TIMEOUT_SECONDS", 2.5)
    young.set_up(target("a", f"json://{silent.address}"), target("b", f"json://{alive.address}"))
    store(young, 200)
    assert deliver(young.path) == {"b": 200}
    (left,) = undelivered(young.path)
    assert "target a has 200 messages waiting" in left
    assert silent.request_count == 1
    assert len(alive.posts) == 3
    text = "".join(post["message"] for post in alive.posts)
    assert {text.count(alert_id) for alert_id in young.alerts()["alert_id"]} == {1}


def test_what_is_waiting_is_shown_until_it_is_sent_and_then_counted(young, webhooks):
    hook = webhooks()
    hook.status = 503
    young.configure(SITE, meter_table("office", None), target("hook", f"json://{hook.address}"))
    young.stick(LASTING)
    young.advance(STILL_OPEN)
    store(young, 3)
    index = young.path / "reports" / "index.html"
    assert young.invoke("alerts", "send").exit_code == 1
    waiting = "The alert target hook has 4 messages waiting: it answered with HTTP status 503."
    assert waiting in young.invoke("status").stderr and waiting in index.read_text("utf-8")

    hook.status = 200
    assert young.invoke("alerts", "send").stderr == "Sent 4 notifications to hook.\n"
    assert all("Next: " in post["message"] for post in hook.posts)
    assert "waiting" not in young.invoke("status").stderr + index.read_text("utf-8")
    assert young.invoke("alerts", "send").stderr == "No notification was waiting.\n"


def test_a_target_gets_only_its_kinds_and_sites(young, webhooks):
    hooks = {
        'kinds = ["run_failed"]': webhooks(),
        'sites = ["campus"]\nkinds = ["feed_stale"]': webhooks(),
        'sites = ["annex"]': webhooks(),
    }
    tables = [target(f"t{n}", f"json://{hooks[key].address}", key) for n, key in enumerate(hooks)]
    young.set_up(SITE.replace("campus", "annex"), *tables)
    store(young, 1)
    assert deliver(young.path) == {"t1": 1}
    assert [len(hook.posts) for hook in hooks.values()] == [0, 1, 0]
    young.set_up(target("t", "json://127.0.0.1", 'sites = ["campos"]'))
    assert "did you mean 'campus'" in load_portfolio(young.path).unknown_target_sites[0]


def test_a_name_stays_text(young, webhooks, mailbox):
    name, hook = "<script>O'Brien; --%(x)s", webhooks()
    table = meter_table("office", None).replace("meters.office", f'meters."{name}"')
    young.configure(SITE, table, target("h", f"json://{hook.address}"), target("m", mailbox.url))
    young.stick(LASTING)
    young.advance(STILL_OPEN)
    assert f"Meter {name} at campus" in hook.posts[0]["message"]
    (mail,) = mailbox.mails
    assert name in mail["Subject"]
    assert "script" in mail.get_body().get_content()
    for part in mail.walk():
        assert part.get_content_type() != "text/html" or "<script" not in part.get_content()


def test_an_alert_can_be_muted_acknowledged_and_listed(young, webhooks):
    hook = webhooks()
    young.set_up(target("hook", f"json://{hook.address}"))
    young.stick(LASTING)
    young.advance(date(2022, 1, 10))
    assert young.invoke("alerts", "mute", "--meter", "office").exit_code == 0
    young.advance(STILL_OPEN)
    (alert,) = json.loads(young.invoke("alerts", "--format", "json").stdout)
    assert (alert["status"], hook.posts) == ("muted", [])

    young.invoke("alerts", "unmute", "--meter", "office")
    assert young.invoke("alerts", "send").exit_code == 0
    assert len(hook.posts) == 1
    young.invoke("alerts", "ack", alert["alert_id"][:6], "--note", "Logger replaced")
    assert young.alerts("status, acknowledgement").to_numpy().tolist() == [
        ["acknowledged", "Logger replaced"]
    ]
    (status,) = json.loads(young.invoke("status", "--format", "json").stdout)
    assert status["open_alerts"] == ["data_quality"]

    young.advance(ALL_OVER)
    assert len(hook.posts) == 2
    assert json.loads(young.invoke("alerts", "--format", "json").stdout) == []
    assert alert["alert_id"] in young.invoke("alerts", "--all").stdout
    assert "did you mean 'office'" in str(young.invoke("alerts", "--meter", "ofice").exception)
    assert "no alert 'zzzz'" in str(young.invoke("alerts", "ack", "zzzz").exception)


def test_the_test_message_names_what_is_wrong_and_no_secret(young, webhooks, monkeypatch):
    hook = webhooks()
    monkeypatch.setenv("ODD", f"nonsense://{SECRET}")
    young.set_up(
        target("hook", f"json://{hook.address}"),
        '[alerts.targets.unset]\nurl_env = "METERLINE_UNSET"',
        '[alerts.targets.odd]\nurl_env = "ODD"',
    )
    result = young.invoke("alerts", "test")
    assert (result.exit_code, len(hook.posts)) == (1, 1)
    assert "METERLINE_UNSET is not set" in result.stderr
    assert "ODD holds no address" in result.stderr
    assert SECRET not in result.output


@pytest.mark.parametrize(
    "line",
    [
        f'url = "slack://{SECRET}/b/c"',
        f'url = "mailtos://me:{SECRET}@example.org"',
        f'url = "json://example.org?token={SECRET}"',
        f'url_env = "json://example.org/{SECRET}"',
    ],
)
def test_a_secret_in_the_configuration_is_refused_unquoted(tmp_path, line):
    (tmp_path / "meterline.toml").write_text(f"[alerts.targets.ops]\n{line}")
    with pytest.raises(ConfigError, match=r"alerts\.targets\.ops\.url.*environment") as raised:
        load_portfolio(tmp_path)
    assert SECRET not in str(raised.value)


def test_each_message_fits_the_service_s_limit(young, webhooks, monkeypatch):
    """Mattermost takes 4,000 characters, and unlike Discord can be on any host."""
    hook = webhooks()
    monkeypatch.setenv("CHAT", f"mmost://{hook.address}/token")
    young.set_up('[alerts.targets.chat]\nurl_env = "CHAT"')
    store(young, 40)
    assert deliver(young.path) == {"chat": 40}
    texts = [post["text"] for post in hook.posts]
    assert len(texts) == 3 and max(map(len, texts)) <= 4000
    for alert in young.alerts().itertuples():
        assert any(alert.alert_id in text and alert.message.strip() in text for text in texts)

    hook.posts.clear()
    service = notify.open_target(load_portfolio(young.path).config.alerts.targets["chat"])
    notify.send(service, notify.Message("Long", "word " * 1500, "warning"))
    assert max(len(post["text"]) for post in hook.posts) <= 4000
    assert sum(post["text"].count("word") for post in hook.posts) == 1500


@pytest.mark.parametrize("status", [301, 302])
def test_a_redirect_is_no_delivery(young, webhooks, status):
    hook = webhooks()
    hook.status = status
    young.set_up(target("hook", f"json://{hook.address}"))
    young.stick(LASTING)
    young.advance(STILL_OPEN)
    waiting = young.row("SELECT * FROM mart.alert_deliveries")
    assert waiting["status"] == "pending" and f"{status}, a redirect" in waiting["last_error"]
    hook.status = 200
    young.advance(STILL_OPEN)
    assert (len(hook.posts), hook.pings) == (1, [])
