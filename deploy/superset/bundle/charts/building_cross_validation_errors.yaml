# Written by source/build.py.
slice_name: Cross-validation errors
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: test_start
  time_grain_sqla: P1M
  metrics:
  - {expressionType: SQL, sqlExpression: CASE WHEN count(*) = 1 THEN max(error_fraction) END, label: Predicted
      less measured, hasCustomLabel: true}
  groupby: []
  adhoc_filters: []
  truncate_metric: true
  color_scheme: meterline
  show_empty_columns: true
  row_limit: 50000
  show_legend: false
  legendType: scroll
  legendOrientation: top
  rich_tooltip: true
  showTooltipTotal: false
  showTooltipPercentage: false
  tooltipTimeFormat: '%Y-%m-%d'
  x_axis_time_format: '%b %Y'
  truncateXAxis: false
  y_axis_format: +.1%
  y_axis_title: Predicted less measured
  y_axis_title_margin: 72
  y_axis_title_position: Left
uuid: daa62f1b-159e-54fe-96a8-62c676f12b70
dataset_uuid: a6d642dd-1cf3-5a92-94fa-9dcfa87575c1
version: 1.0.0
