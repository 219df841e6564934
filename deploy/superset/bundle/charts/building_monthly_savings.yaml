# Written by source/build.py.
slice_name: Monthly savings
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: day
  time_grain_sqla: P1M
  metrics:
  - {expressionType: SQL, sqlExpression: 'CASE WHEN (array_agg(level ORDER BY level))[2] IS DISTINCT FROM
      min(level) THEN (array_agg(amount ORDER BY level))[1] END', label: A month (unit in the legend),
    hasCustomLabel: true}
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
  x_axis_time_format: '%b %Y'
  truncateXAxis: false
  y_axis_format: ',~f'
  y_axis_title: A month (unit in the legend)
  y_axis_title_margin: 72
  y_axis_title_position: Left
  markerSize: 6
uuid: 91213211-d9d0-578d-965e-9f81c6a52fb3
dataset_uuid: 14d1d8c4-3cd2-5c16-bb2a-2fbb0121cd8a
version: 1.0.0
