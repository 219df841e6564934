"""A mail server on loopback, and a project too young for any baseline."""

import email
import email.policy
import socket
from datetime import date

import pytest
from aiosmtpd.controller import Controller
from support.projects import SITE, Folder, meter_table, weather
from typer.testing import CliRunner

from meterline.analysis.studies.synthetic import Building
from meterline.cli.main import app


class Mailbox:
    def __init__(self):
        self.mails, self.refused = [], set()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"mailto://127.0.0.1:{self.port}?from=meterline@example.org&to=ops@example.org"

    async def handle_DATA(self, server, session, envelope):
        if self.refused.intersection(envelope.rcpt_tos):
            return "450 Try again later"
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def mailbox():
    box = Mailbox()
    controller = Controller(box, "127.0.0.1", box.port, ready_timeout=30, server_hostname="test")
    controller.start()
    yield box
    controller.stop()


class Young(Folder):
    """Readings for January 2022, of a meter `office` and of the weather."""

    def __init__(self, path):
        super().__init__(path)
        self.outdoors = weather(date(2022, 1, 1), date(2022, 1, 31))
        self.use = Building().use(self.outdoors, 1)
        self.write("weather", self.outdoors)
        self.write("office", self.use)
        self.set_up()

    def set_up(self, *tables):
        self.configure(SITE, "[report]\nnightly = false", meter_table("office", None), *tables)

    def stick(self, *spans):
        use = self.use.copy()
        for first, last in spans:
            use[first:last] = 55.5
        self.write("office", use)

    def alerts(self, columns="*"):
        return self.query(f"SELECT {columns} FROM mart.alerts ORDER BY opened_on, kind, run_id")

    def invoke(self, *arguments):
        """The command, in this process."""
        return CliRunner().invoke(app, [*arguments, "--project", str(self.path)])


@pytest.fixture
def young(tmp_path, database_url, prefect_server):
    return Young(tmp_path)
