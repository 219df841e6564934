# Written by source/build.py.
slice_name: Generation, apart from savings
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: day
  time_grain_sqla: P1M
  metrics:
  - {expressionType: SQL, sqlExpression: sum(amount), label: kWh in the month, hasCustomLabel: true}
  groupby: [series]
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
  y_axis_title: kWh in the month
  y_axis_title_margin: 72
  y_axis_title_position: Left
  stack: Stack
uuid: 610e243f-c5cc-5161-bda0-f0540abe7bd5
dataset_uuid: 6e1690e2-11cd-500c-89c9-2e4a84616796
version: 1.0.0
