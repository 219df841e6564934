"""What a reader refuses, and whom the weather is owed to, reach the operator."""

import json
from datetime import date

from support.projects import SITE, ZONE, Folder, meter_table, retrofitted, weather
from support.web import web_servers

CREDIT = '<a href="https://open-meteo.com/">Weather data by Open-Meteo.com</a>'


def test_a_run_refuses_a_unit_and_its_pages_credit_the_weather(
    tmp_path, database_url, prefect_server, monkeypatch
):
    monkeypatch.setenv("no_proxy", "*")
    folder, outdoors = Folder(tmp_path), weather(last=date(2021, 1, 20))
    folder.write("weather", outdoors)
    folder.write("plain", retrofitted(outdoors))
    retrofitted(outdoors).rename_axis("time").rename("value (kW)").to_csv(tmp_path / "wrong.csv")
    hourly = {
        "time": [int(t.timestamp()) for t in outdoors.index],
        "temperature_2m": list(outdoors),
    }
    with web_servers() as start:
        url, _ = start(lambda _: json.dumps({"hourly": hourly}).encode())
        service = f'{{ service = "open-meteo", latitude = 1, longitude = 2, base_url = "{url}" }}'
        folder.configure(
            f'[sites.campus]\ntimezone = "{ZONE}"\nweather = {service}',
            SITE.replace("campus", "own"),
            meter_table("wrong", None, unit="MWh"),
            meter_table("plain", None).replace("campus", "own"),
        )
        run = folder.command("run", "--as-of", "2021-01-20")

    refusal = "gives 'value (kW)' in kW, but `unit` is 'MWh'; set unit = \"kW\""
    assert run.returncode == 1 and refusal in run.stderr
    assert refusal in folder.command("status").stderr
    attention = folder.results("attention").set_index("meter_id").kind
    assert list(attention.dropna().index) == ["wrong"]
    assert set(folder.results("readings").meter_id) == {"plain"}
    index, wrong, plain = (
        (tmp_path / "reports" / name).read_text("utf-8")
        for name in ("index.html", "meters/wrong.html", "meters/plain.html")
    )
    assert "If it is the heading that is wrong" in wrong
    assert [CREDIT in page for page in (index, wrong, plain)] == [True, True, False]
