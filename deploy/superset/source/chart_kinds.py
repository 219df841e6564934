"""The few kinds of chart that the dashboards use, as Superset's parameters."""

from dataclasses import dataclass
from typing import Any

Parameters = dict[str, Any]

AMOUNT, PERCENT, DAY = ",.0f", ".1%", "%Y-%m-%d"


@dataclass(frozen=True)
class Chart:
    title: str
    dataset: str
    width: int  # of twelve columns
    height: int  # in rows of 8 pixels
    parameters: Parameters


def only(column: str) -> str:
    """The value where a group has one row, and nothing where it has more: never a sum."""
    return f"CASE WHEN count(*) = 1 THEN max({column}) END"


def highest(column: str) -> str:
    """The value in the one row of the highest level that the filters have left."""
    return (
        "CASE WHEN (array_agg(level ORDER BY level))[2] IS DISTINCT FROM min(level) "
        f"THEN (array_agg({column} ORDER BY level))[1] END"
    )


def _metric(label: str, expression: str) -> Parameters:
    return {
        "expressionType": "SQL",
        "sqlExpression": expression,
        "label": label,
        "hasCustomLabel": True,
    }


def _filters(where: str | None, is_dated: bool) -> list[Parameters]:
    dates = {"subject": "day", "operator": "TEMPORAL_RANGE", "comparator": "No filter"}
    return [{"expressionType": "SIMPLE", "clause": "WHERE"} | dates] * is_dated + [
        {"expressionType": "SQL", "clause": "WHERE", "sqlExpression": where}
    ] * bool(where)


def count(where: str, subtitle: str) -> Parameters:
    return {
        "viz_type": "big_number_total",
        "metric": _metric("Count", f"count(*) FILTER (WHERE {where})"),
        "subtitle": subtitle,
        "y_axis_format": ",d",
        "header_font_size": 0.5,
        "subtitle_font_size": 0.15,
        "adhoc_filters": [],
    }


def series(
    mark: str,
    expression: str,
    y_title: str,
    by: str | None = "series",
    x: str = "day",
    grain: str | None = None,
    where: str | None = None,
    **more: Any,
) -> Parameters:
    """`mark` is line, bar or scatter."""
    return {
        "viz_type": f"echarts_timeseries_{mark}",
        "x_axis": x,
        "time_grain_sqla": grain,
        "metrics": [_metric(y_title, expression)],
        "groupby": [by] if by else [],
        "adhoc_filters": _filters(where, is_dated=x not in ("test_start", "local_time")),
        "truncate_metric": True,
        "color_scheme": "meterline",
        "show_empty_columns": True,
        "row_limit": 50_000,
        "show_legend": by is not None,
        "legendType": "scroll",
        "legendOrientation": "top",
        "rich_tooltip": True,
        "showTooltipTotal": False,
        "showTooltipPercentage": False,
        "tooltipTimeFormat": DAY,
        "x_axis_time_format": "%b %Y",
        "truncateXAxis": False,
        "y_axis_format": ",~f",
        "y_axis_title": y_title,
        "y_axis_title_margin": 72,
        "y_axis_title_position": "Left",
    } | more


def band(expression: str, y_title: str, dot_size: int = 6, **more: Any) -> Parameters:
    """For a dataset whose series are named as datasets.toml explains."""
    look = {"color_scheme": "meterline_band", "markerSize": dot_size}
    return series("line", expression, y_title, **more) | look


def heat_map(x: str, y: str, label: str, expression: str) -> Parameters:
    return {
        "viz_type": "heatmap_v2",
        "x_axis": x,
        "groupby": y,
        "metric": _metric(label, expression),
        "adhoc_filters": [],
        "sort_x_axis": "alpha_asc",
        "sort_y_axis": "alpha_asc",
        "normalize_across": "heatmap",
        "linear_color_scheme": "schemeBlues",
        "legend_type": "continuous",
        "show_legend": True,
        "show_percentage": False,
        "xscale_interval": 7,
        "yscale_interval": 3,
        "y_axis_format": ",.3~r",
        "row_limit": 10_000,
    }


def _table(labels: dict[str, str], formats: dict[str, str]) -> Parameters:
    def settings(column: str) -> Parameters:
        key = "d3TimeFormat" if formats.get(column, "").startswith("%") else "d3NumberFormat"
        return {"customColumnName": labels[column]} | (
            {key: formats[column]} if column in formats else {}
        )

    return {
        "viz_type": "table",
        "column_config": {column: settings(column) for column in labels},
        # A meter's name is text, whatever it looks like.
        "allow_render_html": False,
        "show_cell_bars": False,
        "color_pn": False,
        "show_totals": False,
        "row_limit": 5000,
    }


def listing(
    labels: dict[str, str],
    order: str,
    formats: dict[str, str] | None = None,
    where: str | None = None,
    is_dated: bool = False,
    is_long: bool = False,
) -> Parameters:
    """Rows as they are. `order` names a column, after a minus sign for descending order."""
    is_ascending = "false" if order.startswith("-") else "true"
    return _table(labels, formats or {}) | {
        "query_mode": "raw",
        "all_columns": list(labels),
        "order_by_cols": [f'["{order.lstrip("-")}", {is_ascending}]'],
        "adhoc_filters": _filters(where, is_dated),
        "include_search": is_long,
        "page_length": 20 if is_long else 0,
    }


def summary(by: dict[str, str], metrics: dict[str, tuple[str, str]]) -> Parameters:
    """A row for each group. `metrics` gives each label's expression and format."""
    labels = by | {label: label for label in metrics}
    return _table(labels, {label: format for label, (_, format) in metrics.items()}) | {
        "query_mode": "aggregate",
        "groupby": list(by),
        "metrics": [_metric(label, expression) for label, (expression, _) in metrics.items()],
        "order_desc": True,
        "adhoc_filters": [],
    }
