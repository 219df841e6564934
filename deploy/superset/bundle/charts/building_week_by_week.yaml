# Written by source/build.py.
slice_name: Week by week
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: day
  time_grain_sqla: null
  metrics:
  - {expressionType: SQL, sqlExpression: CASE WHEN count(*) = 1 THEN max(amount) END, label: A week (unit
      in the legend), hasCustomLabel: true}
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
  y_axis_title: A week (unit in the legend)
  y_axis_title_margin: 72
  y_axis_title_position: Left
uuid: 2d0f0bf8-9808-566a-9a85-9158a78120a5
dataset_uuid: 5b85df42-1c55-54e5-a0bf-2fd56772bb1a
version: 1.0.0
