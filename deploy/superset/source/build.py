"""Writes the bundle in Superset's own export format: to ../bundle, or to the folder given."""

import re
import shutil
import sys
import tomllib
import uuid
from pathlib import Path
from typing import Any

import yaml
from chart_kinds import Chart
from layouts import DASHBOARDS, Dashboard

Document = dict[str, Any]

_HERE = Path(__file__).parent
_VERSION = {"version": "1.0.0"}
_TYPES = {"dates": "DATE", "text": "TEXT", "numbers": "DOUBLE PRECISION"}
_DATASETS = tomllib.loads((_HERE / "datasets.toml").read_text(encoding="utf-8"))


def _id(*names: str) -> str:
    """The same at every build, so that an import replaces the one before it."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, "/".join(("meterline", *names))))


def _chart_name(dashboard: Dashboard, chart: Chart) -> str:
    words = re.findall(r"[a-z0-9]+", chart.title.lower().replace("'", ""))
    return "_".join([dashboard.slug.removeprefix("meterline-"), *words])


def _database() -> Document:
    return {
        "database_name": "Meterline",
        # install.py puts the read-only role's address here.
        "sqlalchemy_uri": "postgresql://meterline_reader@127.0.0.1/meterline",
        "cache_timeout": -1,
        "expose_in_sqllab": True,
        "allow_run_async": False,
        "allow_ctas": False,
        "allow_cvas": False,
        "allow_dml": False,
        "allow_csv_upload": False,
        # Compiling a query of these views costs more than running it.
        "extra": {"engine_params": {"connect_args": {"options": "-c jit=off -c TimeZone=UTC"}}},
        "uuid": _id("database"),
    }


def _dataset(name: str, definition: Document) -> Document:
    columns = [
        {"column_name": column, "type": sql_type, "is_dttm": kind == "dates"}
        | {"is_active": True, "groupby": True, "filterable": True}
        for kind, sql_type in _TYPES.items()
        for column in definition.get(kind, "").split()
    ]
    return {
        "table_name": f"meterline_{name}",
        "schema": "mart",
        "sql": definition["sql"].strip(),
        "main_dttm_col": "day" if "day" in definition.get("dates", "").split() else None,
        "filter_select_enabled": True,
        "metrics": [
            {"metric_name": metric, "expression": expression}
            for metric, expression in definition.get("metrics", {}).items()
        ],
        "columns": columns,
        "uuid": _id("dataset", name),
        "database_uuid": _id("database"),
    }


def _chart(name: str, chart: Chart) -> Document:
    return {
        "slice_name": chart.title,
        "viz_type": chart.parameters["viz_type"],
        "params": chart.parameters,
        "uuid": _id("chart", name),
        "dataset_uuid": _id("dataset", chart.dataset),
    }


def _filters(dashboard: Dashboard, numbers: dict[str, int]) -> list[Document]:
    def base(name: str, kind: str) -> Document:
        return {
            "id": f"NATIVE_FILTER-{name.lower()}",
            "name": name,
            "type": "NATIVE_FILTER",
            "filterType": f"filter_{kind}",
            "targets": [{}],
            "controlValues": {},
            "cascadeParentIds": [],
            "defaultDataMask": {"extraFormData": {}, "filterState": {}, "ownState": {}},
            "scope": {"rootPath": ["ROOT_ID"], "excluded": []},
            "chartsInScope": list(numbers.values()),
        }

    def select(name: str, dataset: str, column: str, is_required: bool, *parents: str) -> Document:
        return base(name, "select") | {
            "targets": [{"column": {"name": column}, "datasetUuid": _id("dataset", dataset)}],
            # One at a time: the mart holds bounds for a meter, a site or all, and for no other set.
            "controlValues": {
                "multiSelect": False,
                "enableEmptyFilter": is_required,
                "defaultToFirstItem": is_required,
                "searchAllOptions": True,
                "inverseSelection": False,
                "sortAscending": True,
                "creatable": False,
            },
            "requiredFirst": is_required,
            "cascadeParentIds": [f"NATIVE_FILTER-{parent}" for parent in parents],
        }

    filters = [
        select("Site", "meters", "site_id", False),
        select("Meter", "meters", "meter_id", dashboard.is_for_one_meter, "site")
        | {"sortMetric": "need"},
        base("Dates", "time"),
    ]
    datasets = {chart.dataset for row in dashboard.rows for chart in row}
    if "monthly_totals" in datasets and not dashboard.is_for_one_meter:
        filters.append(select("Fuel", "fuels", "fuel_and_unit", True, "site", "meter"))
    return filters


def _dashboard(dashboard: Dashboard) -> Document:
    rows = [f"ROW-{n}" for n in range(len(dashboard.rows))]
    position: Document = {
        "DASHBOARD_VERSION_KEY": "v2",
        "ROOT_ID": {"id": "ROOT_ID", "type": "ROOT", "children": ["GRID_ID"]},
        "HEADER_ID": {"id": "HEADER_ID", "type": "HEADER", "meta": {"text": dashboard.title}},
        "GRID_ID": {"id": "GRID_ID", "type": "GRID", "children": rows, "parents": ["ROOT_ID"]},
    }
    numbers: dict[str, int] = {}
    for row, charts in zip(rows, dashboard.rows, strict=True):
        names = [_chart_name(dashboard, chart) for chart in charts]
        position[row] = {
            "id": row,
            "type": "ROW",
            "children": [f"CHART-{name}" for name in names],
            "parents": ["ROOT_ID", "GRID_ID"],
            "meta": {"background": "BACKGROUND_TRANSPARENT"},
        }
        for name, chart in zip(names, charts, strict=True):
            numbers[name] = len(numbers) + 1
            position[f"CHART-{name}"] = {
                "id": f"CHART-{name}",
                "type": "CHART",
                "children": [],
                "parents": ["ROOT_ID", "GRID_ID", row],
                "meta": {"chartId": numbers[name], "uuid": _id("chart", name)}
                | {"sliceName": chart.title, "width": chart.width, "height": chart.height},
            }
    return {
        "dashboard_title": dashboard.title,
        "slug": dashboard.slug,
        "published": True,
        "uuid": _id("dashboard", dashboard.slug),
        "position": position,
        "metadata": {
            "cross_filters_enabled": False,
            "filter_bar_orientation": "HORIZONTAL",
            "native_filter_configuration": _filters(dashboard, numbers),
        },
    }


def documents() -> dict[str, Document]:
    found = {"metadata": {"type": "assets"}, "databases/meterline": _database()}
    for name, definition in _DATASETS.items():
        found[f"datasets/meterline/{name}"] = _dataset(name, definition)
    for dashboard in DASHBOARDS:
        found[f"dashboards/{dashboard.slug.removeprefix('meterline-')}"] = _dashboard(dashboard)
        for chart in (chart for row in dashboard.rows for chart in row):
            name = _chart_name(dashboard, chart)
            found[f"charts/{name}"] = _chart(name, chart)
    return found


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", data, "|" if "\n" in data else None)


_Dumper.add_representer(str, _Dumper.represent_str)


def main() -> None:
    bundle = Path(sys.argv[1]) if len(sys.argv) > 1 else _HERE.parent / "bundle"
    for folder in ("charts", "dashboards", "datasets"):
        shutil.rmtree(bundle / folder, ignore_errors=True)
    for name, document in documents().items():
        path = bundle / f"{name}.yaml"
        path.parent.mkdir(parents=True, exist_ok=True)
        text = yaml.dump(
            document | _VERSION,
            Dumper=_Dumper,
            sort_keys=False,
            allow_unicode=True,
            default_flow_style=None,
            width=100,
        )
        path.write_text(f"# Written by source/build.py.\n{text}", encoding="utf-8")


if __name__ == "__main__":
    main()
