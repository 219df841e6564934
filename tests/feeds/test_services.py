"""Pulled feeds, against servers and databases that the tests start."""

# ruff: noqa: E501

import gzip
import itertools
import json
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pandas as pd
import psycopg
import pytest
from pydantic import ValidationError
from support.feeds import Store, instant
from support.web import SILENCE, web_servers

from meterline.feeds.services import http, pages, pull
from meterline.schemas.config.sources import Source
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag
from meterline.schemas.vocabulary import Quantity

CSV = b"time,kWh\n2024-03-18 00:00,1\n2024-03-18 01:00,2\n"


@pytest.fixture
def waits(monkeypatch):
    waited = []
    clock = SimpleNamespace(sleep=waited.append, time=http.time.time, monotonic=http.time.monotonic)
    monkeypatch.setattr(http, "time", clock)
    return waited


@pytest.fixture
def today(monkeypatch):
    def move_to(moment):
        monkeypatch.setattr(pull, "now", lambda: instant(moment))

    move_to("2024-03-20T12:30")
    return move_to


@pytest.fixture
def serve(monkeypatch, waits, today):
    monkeypatch.setenv("no_proxy", "*")
    with web_servers() as start:
        yield start


def test_a_url_is_pulled_with_its_token_and_looks_back(tmp_path, serve, monkeypatch):
    bodies = iter([CSV, CSV, CSV.replace(b",2", b",5"), b""])
    url, requests = serve(
        lambda _: (200, {"Content-Encoding": "gzip"}, gzip.compress(next(bodies)))
    )
    monkeypatch.setenv("TOKEN", "s3cret")
    store = Store(
        tmp_path, url=url + "/m?from={start}&to={end}&k=hush", token_env="TOKEN", lookback_days=7
    )
    assert [len(store.run(needed_from=instant("2024-01-01")).readings) for _ in range(4)] == [
        2,
        0,
        2,
        0,
    ]
    assert store.readings.value.tolist() == [1, 5]
    assert requests[0].headers["Authorization"] == "Bearer s3cret"
    assert [(r.query["from"], r.query["to"]) for r in requests[:2]] == [
        ("2024-01-01", "2024-03-21"),
        ("2024-03-11", "2024-03-21"),
    ]
    kept = repr(store.seen) + store.source.interpretation()
    assert "s3cret" not in kept and "hush" not in kept


def test_passing_failures_are_retried_with_backoff(tmp_path, serve, waits):
    cut_short = 200, {"Content-Length": 999}, CSV
    replies = iter([(503, {}, b""), (429, {"Retry-After": 30}, b""), cut_short, CSV])
    url, _ = serve(lambda _: next(replies))
    assert len(Store(tmp_path, url=url).run().readings) == 2
    assert waits == [1, 30, 15]


@pytest.mark.parametrize(
    ("reply", "message", "attempts"),
    [
        ((401, {}, b""), "401 Unauthorized; check the token", 1),
        ((500, {}, b""), "500 .* in 4 attempts", 4),
        ((429, {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}, b""), "asks for a wait", 1),
        ((200, {"Content-Length": 2 << 30}, b""), "larger than the limit", 1),
        (b"<html>Sign in</html>", "web page", 1),
        (b"", "no readings", 1),
        (SILENCE, "did not answer in time", None),
    ],
)
def test_failures_are_named(tmp_path, serve, monkeypatch, reply, message, attempts):
    if reply is SILENCE:
        monkeypatch.setattr(http, "TIMEOUT", 0.05)
    url, requests = serve(lambda _: reply)
    with pytest.raises(FeedError, match=message) as failure:
        Store(tmp_path, url=url + "/?key=hush").run()
    assert "hush" not in str(failure.value)
    assert attempts in (None, len(requests))


def test_a_token_does_not_follow_a_redirect_elsewhere(tmp_path, serve, monkeypatch):
    elsewhere, forwarded = serve(lambda _: CSV)
    url, requests = serve(lambda _: (302, {"Location": elsewhere}, b""))
    store = Store(tmp_path, url=url, token_env="FEED_TOKEN", token_header="X-Key")
    with pytest.raises(FeedError, match="FEED_TOKEN is not set"):
        store.run()
    monkeypatch.setenv("FEED_TOKEN", "s3cret")
    assert len(store.run().readings) == 2
    assert (requests[0].headers["X-Key"], forwarded[0].headers["X-Key"]) == ("s3cret", None)


def test_open_meteo_fills_in_provisional_hours_and_replaces_them(tmp_path, serve, today):
    def answer(request):
        now = pd.Timestamp(pull.now(), unit="s").floor("D")
        if request.path == "/v1/archive":
            first, last = (pd.Timestamp(request.query[f"{edge}_date"]) for edge in ("start", "end"))
        else:
            first, last = now - pd.Timedelta(days=int(request.query["past_days"])), now
        hours = pd.date_range(first, last + pd.Timedelta(hours=23), freq="h")
        final = [10 if hour < now - pd.Timedelta(days=5) else None for hour in hours]
        values = final if request.path == "/v1/archive" else [12] * len(hours)
        hourly = {"time": list(hours.strftime("%Y-%m-%dT%H:%M")), "temperature_2m": values}
        return json.dumps({"utc_offset_seconds": 0, "hourly": hourly}).encode()

    url, requests = serve(answer)
    keys = {"service": "open-meteo", "latitude": 46.3, "longitude": -119.3, "base_url": url}
    store = Store(tmp_path, "America/Los_Angeles", Quantity.TEMPERATURE, lookback_days=1, **keys)
    for now, final in (("2024-03-20T12:30", "2024-03-15"), ("2024-03-23T02:00", "2024-03-18")):
        today(now)
        store.run(needed_from=instant("2024-03-01"))
        readings = store.readings
        assert (readings.start[0], readings.end[-1]) == (instant("2024-03-01"), instant(now[:13]))
        assert (readings.start[1:] == readings.end[:-1]).all()
        is_provisional = readings.start >= instant(final)
        assert (readings.has(Flag.ESTIMATED) == is_provisional).all()
        assert (readings.value == 10 + 2 * is_provisional).all()
    assert (requests[0].query["timezone"], requests[0].query["models"]) == ("GMT", "era5")
    assert requests[2].query["start_date"] == "2024-03-15"


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (
            (400, {}, b'{"error": true, "reason": "Key s3cret is invalid"}'),
            r"Key \*\*\* is invalid",
        ),
        (b'{"hourly": {"time": ["2024-', "complete JSON"),
        (b'{"hourly": {"time": [], "temperature_2m": []}}', "has no temperatures"),
    ],
)
def test_open_meteo_failures(tmp_path, serve, monkeypatch, reply, message):
    url, requests = serve(lambda _: reply)
    monkeypatch.setenv("KEY", "s3cret")
    keys = {"service": "open-meteo", "latitude": 0, "longitude": 0, "base_url": url}
    with pytest.raises(FeedError, match=message):
        Store(tmp_path, quantity=Quantity.TEMPERATURE, api_key_env="KEY", **keys).run()
    assert requests[0].query["apikey"] == "s3cret"


def test_ghcnh_reads_quality_by_source_and_fetches_a_closed_year_once(tmp_path, serve):
    codes = "temperature|temperature_Quality_Code|temperature_Source_Code"
    years = {
        "2023": f"Station_ID|Year|Month|Day|Hour|Minute|{codes}\nUSW00024163|2023|12|31|23|53|1.5|1|343\n",
        "2024": f"STATION|DATE|{codes}\n"
        + "".join(
            f"USW00024163|2024-01-01T0{hour}:10:00|{cells}\n"
            for hour, cells in enumerate(["2|5|343", "3|5|223", "4|7|343", "5|s|343", "||"])
        ),
    }
    url, requests = serve(lambda r: years.get(r.path[1:5], "").encode() or (404, {}, b""))
    store = Store(
        tmp_path,
        "Asia/Tokyo",
        Quantity.TEMPERATURE,
        service="ghcnh",
        station="USW00024163",
        base_url=url,
    )
    store.run(needed_from=instant("2022-06-01"))
    assert store.readings.start[0] == instant("2023-12-31T23:53")
    assert store.readings.has(Flag.FAULTED).tolist() == [False, False, True, True, True]
    requests.clear()
    assert len(store.run(needed_from=instant("2023-06-01")).readings) == 0
    assert [request.path for request in requests] == ["/2024/psv/GHCNh_USW00024163_2024.psv"]
    store.seen.clear()
    years.clear()
    with pytest.raises(FeedError, match="correct `station`"):
        store.run()


def test_a_postgresql_historian_is_read_and_never_written(
    tmp_path, database_url, monkeypatch, today
):
    monkeypatch.setenv("HISTORIAN", database_url.replace("+psycopg", ""))
    with psycopg.connect(database_url.replace("+psycopg", ""), autocommit=True) as connection:
        connection.execute(
            "CREATE TABLE trend AS SELECT t, 4.125 AS kw FROM generate_series("
            "timestamptz '2024-01-01Z', '2024-03-19 23:45Z', '15 min') t"
        )
        query = "SELECT t, kw FROM trend WHERE t >= :start AND t < :end AND t::text LIKE '2%'"
        store = Store(tmp_path, query=query, database_env="HISTORIAN", lookback_days=3)
        assert store.run().readings.value.sum() == 79 * 24 * 4.125
        connection.execute("UPDATE trend SET kw = 8 WHERE t = '2024-03-19Z'")
    assert len(store.run().readings) < 5 * 96
    assert store.readings.value.max() == 2
    with pytest.raises(FeedError, match="read-only"):
        Store(tmp_path, query="DELETE FROM trend RETURNING *", database_env="HISTORIAN").run()


def test_a_sqlite_historian(tmp_path, monkeypatch, today):
    with closing(sqlite3.connect(tmp_path / "bms 1.db")) as connection:
        connection.executescript(
            "CREATE TABLE log(time, kwh); INSERT INTO log VALUES ('2024-03-18', 1), ('2024-03-19', 2)"
        )
    monkeypatch.setenv("HISTORIAN", "sqlite:///bms 1.db")
    store = Store(
        tmp_path, query="SELECT * FROM log WHERE time >= :start", database_env="HISTORIAN"
    )
    assert store.run(needed_from=instant("2024-03-18")).readings.value.tolist() == [1, 2]
    with pytest.raises(FeedError, match="no such table: logs"):
        Store(tmp_path, query="SELECT * FROM logs", database_env="HISTORIAN").run()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "exactly one of"),
        ({"path": "a", "token_env": "T"}, "`token_env` goes with url"),
        ({"url": "http://me:pw@127.0.0.1/"}, "must not hold a password"),
        ({"service": "ghcnh"}, "also needs `station`"),
        ({"path": "a", "interval": "often"}, "is not an interval"),
    ],
)
def test_sources_that_make_no_sense(keys, message):
    with pytest.raises(ValidationError, match=message):
        Source(**keys)


HOURS = [{"id": n, "time": f"2024-03-18T{n:02}:00Z", "kWh": n % 5 + 1} for n in range(24)]


def paged(style):
    """Ten records to a page, with the next page told in one of the usual ways."""

    def answer(request):
        asked = request.query
        page = asked.get("page") or asked.get("pageToken") or asked.get("cursor")
        at = (
            int(page or 0) * 10
            or int(asked.get("offset", 0))
            or int(asked.get("starting_after", -1)) + 1
        )
        records, more, n = HOURS[at : at + 10], at + 10 < len(HOURS), at // 10 + 1
        link = f"/m?meter=1&page={n}" if more else None
        if style == "header":
            text = "time,kWh\n" + "".join(f"{r['time']},{r['kWh']}\n" for r in records)
            return (
                200,
                {"Link": f'</m>; rel="first", <{link}>; rel="next"'} if more else {},
                text.encode(),
            )
        told = {
            "links": {"links": {"next": link}},
            "hal": {"_links": {"next": {"href": link}} if more else {}},
            "list": {"links": [{"rel": rel, "href": link} for rel in ("next", "a", "b", "c", "d")]},
            "token": {"nextPageToken": str(n)} if more else {},
            "cursor": {"has_more": more, "next_cursor": str(n)},
            "last id": {"has_more": more},
            "nested": {"result": {"paging": {"nextPageToken": str(n) * more}}},
            "from zero": {"page": str(n - 1), "total_pages": 3},
            "offset": {"offset": at, "limit": 10, "total": 24},
            "number": {"meta": {"page": n - 1, "has_more": more}},
        }[style]
        return json.dumps({"data": records, **told}).encode()

    return answer


@pytest.mark.parametrize(
    "style",
    [
        "header",
        "links",
        "hal",
        "list",
        "token",
        "cursor",
        "last id",
        "number",
        "nested",
        "from zero",
        "offset",
    ],
)
def test_every_page_is_read(tmp_path, serve, monkeypatch, style):
    url, requests = serve(paged(style))
    monkeypatch.setenv("TOKEN", "s3cret")
    readings = Store(tmp_path, url=url + "/m?meter=1", token_env="TOKEN").run().readings
    assert readings.value.tolist() == [record["kWh"] for record in HOURS]
    assert [(r.query["meter"], r.headers["Authorization"]) for r in requests] == [
        ("1", "Bearer s3cret")
    ] * 3


def test_an_atom_feed_in_pages(tmp_path, serve):
    def answer(request):
        page = int(request.query.get("page", 0))
        return (
            "<feed>"
            + '<link href="?a=1&amp;page=1" rel="next"/>' * (page == 0)
            + "<entry><content>"
            "<ReadingType><uom>72</uom></ReadingType></content></entry><entry><content><IntervalBlock>"
            f"<IntervalReading><timePeriod><duration>900</duration><start>{1710720000 + 900 * page}</start>"
            "</timePeriod><value>2000</value></IntervalReading></IntervalBlock></content></entry></feed>"
        ).encode()

    assert Store(tmp_path, url=serve(answer)[0]).run().readings.value.tolist() == [2, 2]


def test_pages_stay_on_their_host_and_come_to_an_end(tmp_path, serve, monkeypatch):
    elsewhere, followed = serve(lambda _: CSV)
    monkeypatch.setattr(pages, "MOST_PAGES", 5)
    counted = itertools.count()
    answers = {
        "another host": lambda _: (200, {"Link": f"<{elsewhere}/2>; rel=next"}, CSV),
        "the same page again": lambda _: json.dumps({"data": HOURS, "nextPageToken": "a"}).encode(),
        "limit of 5 pages": lambda _: json.dumps(
            {"data": HOURS, "next": f"?p={next(counted)}"}
        ).encode(),
        "does not say how": lambda _: (
            b'{"has_more": true, "data": [{"time": "2024-03-18", "kWh": 1}]}'
        ),
    }
    for message, answer in answers.items():
        with pytest.raises(FeedError, match=message):
            Store(tmp_path, url=serve(answer)[0]).run()
    assert not followed


def test_a_bound_may_be_cast(tmp_path, database_url, monkeypatch, today):
    monkeypatch.setenv("HISTORIAN", database_url.replace("+psycopg", ""))
    query = (
        "SELECT t, 2 AS kwh FROM generate_series(:start::timestamptz, :end::date - 3, '1 day') t"
    )
    store = Store(tmp_path, query=query, database_env="HISTORIAN")
    assert store.run(needed_from=instant("2024-03-10")).readings.value.tolist() == [2] * 10


def test_a_ghcnh_year_that_stops_short_is_asked_for_again(tmp_path, serve):
    heading = "STATION|DATE|temperature|temperature_Quality_Code|temperature_Source_Code\n"
    days = ["2023-09-01", "2023-09-02"]

    def answer(request):
        rows = "".join(f"USW00024163|{day}T23:00:00|5|1|343\n" for day in days)
        return (heading + rows).encode() if "2023" in request.path else (404, {}, b"")

    url, requests = serve(answer)
    keys = {"service": "ghcnh", "station": "USW00024163", "base_url": url}
    store = Store(tmp_path, quantity=Quantity.TEMPERATURE, **keys)
    store.run(needed_from=instant("2023-06-01"))
    days += ["2023-10-20", "2023-12-31"]
    for _ in range(2):
        store.run(needed_from=instant("2023-06-01"))
    assert len(store.readings) == 4
    assert sum("2023" in request.path for request in requests) == 2


def open_meteo(tmp_path, url):
    keys = {"service": "open-meteo", "latitude": 0, "longitude": 0, "base_url": url}
    return Store(tmp_path, quantity=Quantity.TEMPERATURE, **keys)


def hours_until(last):
    hours = pd.date_range("2024-03-01", last, freq="h").strftime("%Y-%m-%dT%H:%M").tolist()
    return json.dumps({"hourly": {"time": hours, "temperature_2m": [7] * len(hours)}}).encode()


def refusal(status, reason):
    return status, {}, json.dumps({"error": True, "reason": reason}).encode()


def test_open_meteos_limit_by_the_minute_is_waited_out(tmp_path, serve, waits):
    limited = refusal(429, "Minutely API request limit exceeded.")
    url, _ = serve(lambda _: limited if sum(waits) < 60 else hours_until("2024-03-20T12:00"))
    assert len(open_meteo(tmp_path, url).run().readings) == 19 * 24 + 12


@pytest.mark.parametrize(
    ("status", "reason", "remedy"),
    [
        (429, "Daily API request limit exceeded.", "next run"),
        (403, "Not in your plan", "Professional"),
    ],
)
def test_open_meteos_reason_is_passed_on(tmp_path, serve, status, reason, remedy):
    url, requests = serve(lambda _: refusal(status, reason))
    with pytest.raises(FeedError, match=f"{reason}.*{remedy}"):
        open_meteo(tmp_path, url).run()
    assert len(requests) == 1


def test_the_archive_is_kept_when_the_forecast_fails(tmp_path, serve):
    forecasts = [hours_until("2024-03-20T12:00"), refusal(400, "Closed")]
    url, _ = serve(
        lambda r: hours_until("2024-03-14T23:00") if "archive" in r.path else forecasts.pop()
    )
    store = open_meteo(tmp_path, url)
    assert len(store.run().readings) == 14 * 24
    assert "Closed" in store.notes[0].detail
    store.run()
    assert (len(store.readings), store.notes) == (19 * 24 + 12, ())


def test_open_meteos_irradiance_is_of_the_hour_before_its_stamp(tmp_path, serve):
    hourly = {"time": ["2024-03-01T12:00", "2024-03-01T13:00"], "shortwave_radiation": [300, 420]}
    url, requests = serve(lambda _: json.dumps({"hourly": hourly}).encode())
    keys = {"service": "open-meteo", "latitude": 0, "longitude": 0, "base_url": url}
    readings = Store(tmp_path, quantity=Quantity.IRRADIANCE, **keys).run().readings
    assert requests[0].query["hourly"] == "shortwave_radiation"
    assert (readings.start[0], list(readings.value)) == (instant("2024-03-01T11:00"), [300, 420])
