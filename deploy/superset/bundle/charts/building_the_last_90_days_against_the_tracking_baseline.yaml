# Written by source/build.py.
slice_name: The last 90 days against the tracking baseline
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: day
  time_grain_sqla: null
  metrics:
  - {expressionType: SQL, sqlExpression: CASE WHEN count(*) = 1 THEN max(amount) END, label: A day (unit
      in the legend), hasCustomLabel: true}
  groupby: [series]
  adhoc_filters:
  - {expressionType: SIMPLE, clause: WHERE, subject: day, operator: TEMPORAL_RANGE, comparator: No filter}
  truncate_metric: true
  color_scheme: meterline_band
  show_empty_columns: true
  row_limit: 50000
  show_legend: true
  legendType: scroll
  legendOrientation: top
  rich_tooltip: true
  showTooltipTotal: false
  showTooltipPercentage: false
  tooltipTimeFormat: '%Y-%m-%d'
  x_axis_time_format: '%m-%d'
  truncateXAxis: false
  y_axis_format: ',~f'
  y_axis_title: A day (unit in the legend)
  y_axis_title_margin: 72
  y_axis_title_position: Left
  markerSize: 6
uuid: 49d52656-8745-5eaa-8c3d-e20a9b779f89
dataset_uuid: 2db18008-8af6-5685-ad79-b5582642768a
version: 1.0.0
