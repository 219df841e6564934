# Written by source/build.py.
slice_name: Is it saving what it did?
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: day
  time_grain_sqla: null
  metrics:
  - {expressionType: SQL, sqlExpression: CASE WHEN count(*) = 1 THEN max(amount) END, label: Share saved,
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
  y_axis_format: .0%
  y_axis_title: Share saved
  y_axis_title_margin: 72
  y_axis_title_position: Left
  markerSize: 3
uuid: 4e4f0beb-08da-5432-b89b-b4ce37025061
dataset_uuid: 278f294e-ebb2-5655-b241-e64ccaf1ae25
version: 1.0.0
