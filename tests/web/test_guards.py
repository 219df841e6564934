"""Who is let in, and what is refused at the door."""

import getpass
import socket
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import httpx
import pytest
from support.live import PASSWORD, Client, add_people, adjustments_of, served
from support.payable import OFFICE, Books, meter, saving, scaled
from typer.testing import CliRunner

from meterline.cli.main import app
from meterline.schemas.config.web import Web
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.people import Role
from meterline.web.routes import (
    adjustments,
    alerts,
    closing,
    downloads,
    logins,
    pages,
    readings,
    runs,
)
from meterline.web.server import listen
from meterline.web.users import Users
from meterline.web.visits import LARGEST_UPLOAD

HOSTILE = "<script>alert(1)</script>"
ROUTES = sorted(
    (method, route.path)
    for part in (adjustments, alerts, closing, downloads, logins, pages, readings, runs)
    for route in part.router.routes
    for method in route.methods
)
ONES_OWN = ("/login", "/logout", "/account")
ONLY_READ = ("/", "/index.html", "/attention", "/log", "/runs", "/live.js")


@pytest.fixture(scope="module")
def books(tmp_path_factory, module_database_url, prefect_server):
    books = Books(tmp_path_factory.mktemp("guards"))
    books.write_days("shop", scaled(saving(OFFICE, 0.2), 2 / 3, "2023-09-01"))
    books.set_up(meter("shop"))
    books.publish(date(2024, 1, 31))
    add_people(books)
    return books


@pytest.fixture(scope="module")
def address(books):
    with served(books) as address:
        yield address


def filled(path, books):
    alert_id = books.query("SELECT alert_id FROM mart.alerts")["alert_id"][0]
    return path.replace("{path:path}", "x.html").format(page="shop.html", alert_id=alert_id)


def command(books, *arguments, typed=""):
    arguments = [*arguments, "--project", str(books.path)]
    return CliRunner().invoke(app, arguments, input=typed, catch_exceptions=False)


def test_a_visitor_gets_the_login_form_and_nothing_else(address, books):
    visitor = Client(address)
    others = [
        ("GET", path) for path in ("/docs", "/openapi.json", "/meterline.toml", "/../reports")
    ]
    for method, path in [*ROUTES, *others]:
        (visitor.get if method == "GET" else visitor.post)(filled(path, books), meter="shop")
        assert "Log in to Meterline" in visitor.text, path
        assert not any(letter.isdigit() for letter in visitor.text) and "shop" not in visitor.text


def test_a_viewer_reads_and_can_do_nothing(address, books):
    viewer, logged = Client(address, "vic"), len(books.query("SELECT * FROM mart.audit_log"))
    assert "Held" in viewer.get("/meters/shop.html").text
    for method, path in ROUTES:
        if path not in ONES_OWN:
            (viewer.get if method == "GET" else viewer.post)(filled(path, books), meter="shop")
            is_read = method == "GET" and (path in ONLY_READ or "{" in path)
            assert (viewer.status == 403) != is_read, (method, path)
    assert len(books.query("SELECT * FROM mart.audit_log")) == logged


def test_only_an_approver_releases_money_or_closes(address, books):
    operator = Client(address, "olu").preview("shop", kind="no_change", start="2023-09-01")
    assert "This releases money, so it needs an approver" in operator.text
    assert operator.post("/adjustments", do="save").status == 403
    operator.post("/closing/preview", meter="shop", through="2023-06-30")
    assert "Only an approver can close it" in operator.text
    assert operator.post("/closing").status == 403
    # Nor can an approver's preview be borrowed.
    approver = Client(address, "ann").preview("shop", kind="no_change", start="2023-09-01")
    assert "not yours" in operator.post("/adjustments", preview=approver.hidden["preview"]).text
    assert adjustments_of(books, "shop") == {}
    assert books.query("SELECT * FROM mart.ledger").empty


@pytest.mark.parametrize(
    "forged",
    [
        {"csrf": ""},
        {"csrf": "\u00e9"},
        {"headers": {"Origin": "http://127.0.0.1:1"}},
        {"headers": {"Origin": "null"}},
    ],
)
def test_a_forged_form_does_nothing(forged, address, books):
    assert Client(address, "ann").post("/runs", **forged).status == 403
    assert books.query("SELECT * FROM mart.audit_log WHERE action = 'run_started'").empty


def test_a_foreign_host_and_plain_http_through_a_proxy_are_refused(address):
    person = Client(address, "vic")
    assert person.http.get("/", headers={"Host": "rebound.example"}).status_code == 400
    assert person.http.get("/", headers={"X-Forwarded-For": "192.0.2.7"}).status_code == 403
    answer = person.http.get("/")
    assert "frame-ancestors 'none'" in answer.headers["content-security-policy"]
    assert answer.headers["cache-control"] == "no-store"


@pytest.mark.parametrize(
    "back", ["//elsewhere.example", "/\\elsewhere.example", "https://a.example"]
)
def test_a_login_leads_to_no_other_site(back, address):
    person = Client(address)
    person.http.follow_redirects = False
    person.post("/login", name=" Vic", password=PASSWORD, back=back)
    assert (person.status, person.answer.headers["location"]) == (303, "/")
    assert "httponly; samesite=lax" in person.answer.headers["set-cookie"]


def test_guessing_is_stopped_even_in_parallel_and_a_new_password_ends_the_lock(address, books):
    Users(books.path).add("gus", Role.VIEWER, PASSWORD)
    guessers = [Client(address) for _ in range(8)]
    with ThreadPoolExecutor(8) as pool:
        tries = pool.map(
            lambda each: each.post("/login", name="gus", password="?").status, guessers
        )
        assert sorted(tries) == [401] * 5 + [429] * 3
    assert Client(address).post("/login", name="gus", password=PASSWORD).status == 429
    made_up = command(books, "users", "change", "gus", "--password").stdout.strip()
    assert Client(address).post("/login", name="gus", password=made_up).answer.url.path == "/"


def test_a_session_ends_with_a_logout_a_new_password_or_the_user(address, books):
    command(books, "users", "add", "Sam", "--role", "operator", typed=PASSWORD + "\n")
    kept = books.path / ".meterline" / "web" / "users.json"
    assert PASSWORD not in kept.read_text() and kept.stat().st_mode & 0o077 == 0
    one, two, three = (Client(address, "sam") for _ in range(3))
    copied = Client(address, cookies=dict(one.http.cookies))
    one.post("/logout")
    assert copied.get("/").answer.url.path == "/login"
    command(books, "users", "change", "sam", "--role", "viewer")
    assert two.post("/runs").status == 403
    assert "is wrong" in two.post("/account", password="?", new="x" * 12, again="x" * 12).text
    two.post("/account", password=PASSWORD, new="staple and more", again="staple and more")
    assert [each.get("/").answer.url.path for each in (two, three)] == ["/", "/login"]
    command(books, "users", "remove", "sam")
    assert two.get("/").answer.url.path == "/login"
    with pytest.raises(ConfigError, match="at least 10"):
        command(books, "users", "add", "sam", "--role", "viewer", typed="short\n")


@pytest.mark.parametrize("name", ["../shop.csv", "/etc/shop.csv", "..\\shop.csv", ".."])
def test_an_upload_that_names_a_path_is_refused(name, address, books):
    content = b"date,value\n2024-03-01,900\n2024-03-02,900\n"
    person = Client(address, "olu").post("/readings/file", {"file": (name, content)}, meter="shop")
    assert (person.status, "holds a path" in person.text) == (400, True)
    assert not list((books.path / ".meterline" / "web" / "staged").iterdir())


@pytest.mark.parametrize("name", ["olu", None])
def test_too_large_an_upload_is_refused_before_it_is_sent(name, address):
    cookie = "=".join(*Client(address, name).http.cookies.items())
    head = (
        f"POST /readings/file HTTP/1.1\r\nHost: {address}\r\nCookie: {cookie}\r\nContent-Type: "
        f"multipart/form-data; boundary=x\r\nContent-Length: {2 * LARGEST_UPLOAD}\r\n\r\n"
    )
    with socket.create_connection(address.split(":"), timeout=30) as connection:
        connection.sendall(head.encode())
        assert connection.recv(100).split()[1] == b"413"


def test_what_people_write_stays_text(address, books):
    person, path = Client(address, "olu"), filled("/alerts/{alert_id}", books)
    person.post(path, do="comment", note=HOSTILE + "\0")
    for page in (path, "/log", "/meters/shop.html"):
        assert HOSTILE in person.get(page).text and HOSTILE not in person.answer.text
    person.get("/adjustments", meter="shop", kind="exclude", start=f'">{HOSTILE}')
    assert person.status == 200 and HOSTILE not in person.answer.text


def test_commands_do_what_the_forms_do_under_the_systems_user(address, books):
    alert_id = filled("{alert_id}", books)
    command(books, "alerts", "assign", alert_id[:4], "olu")
    command(books, "alerts", "comment", alert_id, "Seen from the terminal.")
    page = Client(address, "vic").get(f"/alerts/{alert_id}").text
    assert "Assigned to olu" in page and "Seen from the terminal." in page
    assert f"{getpass.getuser()} (at a terminal)" in page


def test_beyond_loopback_it_needs_tls():
    with pytest.raises(ConfigError, match="without encryption"):
        listen(Web(host="0.0.0.0"), 0)
    for keys in ({"url": "http://meterline.example.org"}, {"proxy": "192.0.2.1"}):
        with pytest.raises(ValueError, match="https://"):
            Web(**keys)


def test_it_serves_over_its_own_tls_or_a_proxys(books):
    settings = books.path / "meterline.toml"
    plain, making = settings.read_text(), "openssl req -x509 -newkey ed25519 -nodes -subj /CN=x"
    making += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    subprocess.run(making.split(), cwd=books.path, check=True, capture_output=True)
    public = '\n[web]\nurl = "https://meterline.example.org"\n'
    try:
        settings.write_text(f'{plain}{public}certificate = "cert.pem"\nkey = "key.pem"')
        with served(books) as address:
            trust = ssl.create_default_context(cafile=books.path / "cert.pem")
            person = Client(address, "vic", "https", verify=trust)
            assert [cookie.secure for cookie in person.http.cookies.jar] == [True]
            person.http.close()
        settings.write_text(plain + public)
        assert load_portfolio(books.path).config.web.certificate is None
        with served(books) as address, httpx.Client(trust_env=False) as proxy:
            passed = {"Host": "meterline.example.org", "X-Forwarded-For": "192.0.2.7"}
            statuses = [
                proxy.get(f"http://{address}/login", headers=passed | scheme).status_code
                for scheme in ({"X-Forwarded-Proto": "https"}, {"X-Forwarded-Proto": "http"}, {})
            ]
        assert statuses == [200, 403, 403]
    finally:
        settings.write_text(plain)
