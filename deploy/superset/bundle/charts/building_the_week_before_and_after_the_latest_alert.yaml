# Written by source/build.py.
slice_name: The week before and after the latest alert
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: hour_of_week
  time_grain_sqla: null
  metrics:
  - {expressionType: SQL, sqlExpression: CASE WHEN count(*) = 1 THEN max(amount) END, label: An hour (unit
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
  y_axis_title: An hour (unit in the legend)
  y_axis_title_margin: 72
  y_axis_title_position: Left
  x_axis_title: Hours from Monday 00:00
  x_axis_title_margin: 30
uuid: 06f7cbe0-e581-518d-b492-e9658e35f040
dataset_uuid: 970a879d-52f5-55f1-a4e5-b224e5a45537
version: 1.0.0
