"""A later version of the library of holidays changes no day that has passed."""

from datetime import date

import holidays
import pandas as pd
from support.projects import SITE, Folder, meter_table, retrofitted, weather

from meterline.analysis.series.public_holidays import public_holidays

FIRST_NIGHT, NEXT_NIGHT = date(2022, 3, 31), date(2022, 4, 30)


def test_a_frozen_baseline_outlasts_an_upgrade(tmp_path, database_url, prefect_server, monkeypatch):
    folder, outdoors = Folder(tmp_path), weather(last=NEXT_NIGHT)
    folder.write("weather", outdoors)
    folder.write("hall", retrofitted(outdoors).resample("D").sum())
    site = SITE if "country" in SITE else SITE.replace("timezone", 'country = "US"\ntimezone')
    folder.configure("[report]\nnightly = false", site, meter_table("hall"))
    folder.advance(FIRST_NIGHT)
    before = folder.results("savings_daily").savings

    installed = holidays.country_holidays
    added = dict.fromkeys([date(2021, 3, 10), date(2022, 3, 9), date(2022, 4, 13)], "New")

    def upgraded(*arguments, **keys):
        found = installed(*arguments, **keys)
        found.update(added)
        return found

    monkeypatch.setattr(holidays, "country_holidays", upgraded)
    public_holidays.cache_clear()
    try:
        # A new setting has all of the meter's figures worked out again.
        folder.configure("confidence = 0.8\n[report]\nnightly = false", site, meter_table("hall"))
        folder.advance(NEXT_NIGHT)
    finally:
        public_holidays.cache_clear()

    assert len(folder.results("baselines", "kind = 'project'")) == 1
    days = folder.results("savings_daily").set_index("period_start")
    pd.testing.assert_series_equal(days.savings[: len(before)].reset_index(drop=True), before)
    assert days.baseline[date(2022, 4, 13)] < 0.95 * days.baseline[date(2022, 4, 12)]
