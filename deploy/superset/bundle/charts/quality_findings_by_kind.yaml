# Written by source/build.py.
slice_name: Findings by kind
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: day
  time_grain_sqla: P1M
  metrics:
  - {expressionType: SQL, sqlExpression: count(*), label: Findings begun in the month, hasCustomLabel: true}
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
  y_axis_title: Findings begun in the month
  y_axis_title_margin: 40
  y_axis_title_position: Left
  stack: Stack
uuid: 5692d739-4efc-5fcf-9ef5-b07bfa92ee9c
dataset_uuid: 43a1f64d-3da5-5266-a511-2954d5bc13fe
version: 1.0.0
