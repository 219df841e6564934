"""Times the query behind each chart and filter of the Superset bundle, as the BI role.

python benchmarks/dashboard_queries.py FOLDER    (a portfolio that scale.py has loaded)
"""

import statistics
import sys
import time
from pathlib import Path
from typing import Any

import psycopg
import yaml

from meterline.sql.server.roles import reader_url
from meterline.sql.warehouse import open_warehouse

BUNDLE = Path(__file__).parents[1] / "deploy" / "superset" / "bundle"
METER = "meter_id = 'meter-0007'"
CHOICES = {"all": "true", "a site": "site_id = 'site-00'", "a meter": METER}
GRAINS = {"P1W": "week", "P1M": "month"}
READINGS = {
    "a month of readings, by interval_start": f"SELECT * FROM mart.readings WHERE {METER} "
    "AND interval_start >= '2024-11-01' AND interval_start < '2024-12-01'",
    "a month of readings, by local_day": f"SELECT * FROM mart.readings WHERE {METER} "
    "AND local_day BETWEEN '2024-11-01' AND '2024-11-30'",
}


def documents(pattern: str) -> dict[str, Any]:
    return {path.stem: yaml.safe_load(path.read_bytes()) for path in sorted(BUNDLE.glob(pattern))}


def chart_query(chart: dict[str, Any], dataset: dict[str, Any], chosen: str) -> str:
    """The statement that Superset builds for a chart, with a filter's choice."""
    given, columns = chart["params"], {each["column_name"] for each in dataset["columns"]}
    own = [each["sqlExpression"] for each in given["adhoc_filters"] if "sqlExpression" in each]
    if chosen.split()[0] in columns:
        own.append(chosen)
    source = f"FROM ({dataset['sql']}) dataset WHERE {' AND '.join(own) or 'true'}"
    limit = f"LIMIT {given.get('row_limit', 1)}"
    if given.get("all_columns"):
        column, is_ascending = yaml.safe_load(given["order_by_cols"][0])
        order = f"ORDER BY {column} {'ASC' if is_ascending else 'DESC'}"
        return f"SELECT {', '.join(given['all_columns'])} {source} {order} {limit}"
    by = given.get("groupby", [])
    groups = [by] if isinstance(by, str) else list(by)  # a heat map has one column
    if axis := given.get("x_axis"):
        grain = GRAINS.get(given.get("time_grain_sqla"))
        groups.append(f"date_trunc('{grain}', {axis})" if grain else axis)
    metrics = [each["sqlExpression"] for each in given.get("metrics") or [given["metric"]]]
    grouping = f"GROUP BY {', '.join(groups)}" if groups else ""
    return f"SELECT {', '.join(groups + metrics)} {source} {grouping} {limit}"


def dashboard_queries() -> dict[str, str]:
    datasets = {each["uuid"]: each for each in documents("datasets/*/*.yaml").values()}
    queries = {}
    for name, chart in documents("charts/*.yaml").items():
        # The building's dashboard draws nothing until a meter is chosen.
        for choice in ["a meter"] if name.startswith("building") else CHOICES:
            dataset = datasets[chart["dataset_uuid"]]
            queries[f"{name}, {choice}"] = chart_query(chart, dataset, CHOICES[choice])
    for dashboard in documents("dashboards/*.yaml").values():
        for each in dashboard["metadata"]["native_filter_configuration"]:
            if target := each["targets"][0]:
                column, sql = target["column"]["name"], datasets[target["datasetUuid"]]["sql"]
                queries[f"the filter {each['name']}"] = (
                    f"SELECT {column} FROM ({sql}) dataset GROUP BY 1 ORDER BY 1 LIMIT 1000"
                )
    return queries


def time_queries(folder: Path) -> None:
    with open_warehouse(folder) as engine:
        url = reader_url(engine.url).render_as_string(hide_password=False)
        with psycopg.connect(url, autocommit=True, prepare_threshold=None) as session:
            for title, statement in (READINGS | dashboard_queries()).items():
                times = []
                for _ in range(3):
                    began = time.monotonic()
                    rows = session.execute(statement.encode()).fetchall()
                    times.append(time.monotonic() - began)
                print(f"{statistics.median(times):7.3f} s {len(rows):6} rows  {title}", flush=True)


if __name__ == "__main__":
    time_queries(Path(sys.argv[1]))
