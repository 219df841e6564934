# Written by source/build.py.
slice_name: Alerts by kind
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: day
  time_grain_sqla: P1M
  metrics:
  - {expressionType: SQL, sqlExpression: count(*), label: Alerts opened in the month, hasCustomLabel: true}
  groupby: [kind]
  adhoc_filters:
  - {expressionType: SIMPLE, clause: WHERE, subject: day, operator: TEMPORAL_RANGE, comparator: No filter}
  truncate_metric: true
  color_scheme: meterline
  show_empty_columns: true
  row_limit: 50000
  show_legend: true
  legendType: scroll
  legendOrientation: top
  rich_tooltip: true
  showTooltipTotal: false
  showTooltipPercentage: false
  tooltipTimeFormat: '%Y-%m-%d'
  x_axis_time_format: '%b %Y'
  truncateXAxis: false
  y_axis_format: ',~f'
  y_axis_title: Alerts opened in the month
  y_axis_title_margin: 40
  y_axis_title_position: Left
  stack: Stack
uuid: 1669ecc3-db00-5021-87f2-6a47e843a681
dataset_uuid: 0950c32a-791b-5f82-b55d-9447ed9548f0
version: 1.0.0
