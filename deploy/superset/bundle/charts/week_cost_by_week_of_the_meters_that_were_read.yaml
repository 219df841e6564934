# Written by source/build.py.
slice_name: Cost by week, of the meters that were read
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: day
  time_grain_sqla: null
  metrics:
  - {expressionType: SQL, sqlExpression: sum(cost), label: A week (currency in the legend), hasCustomLabel: true}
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
  y_axis_title: A week (currency in the legend)
  y_axis_title_margin: 72
  y_axis_title_position: Left
uuid: c887aad4-7674-5a58-9b71-b8876c98119a
dataset_uuid: 3be5bd9e-b16a-5958-a7bf-63f64661a935
version: 1.0.0
