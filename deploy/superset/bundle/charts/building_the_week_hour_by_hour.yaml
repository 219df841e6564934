# Written by source/build.py.
slice_name: The week, hour by hour
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: local_time
  time_grain_sqla: null
  metrics:
  - {expressionType: SQL, sqlExpression: CASE WHEN count(*) = 1 THEN max(amount) END, label: An hour (unit
      in the legend), hasCustomLabel: true}
  groupby: [series]
  adhoc_filters: []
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
  tooltipTimeFormat: '%a %d %b %H:%M'
  x_axis_time_format: '%a %H:%M'
  truncateXAxis: false
  y_axis_format: ',~f'
  y_axis_title: An hour (unit in the legend)
  y_axis_title_margin: 72
  y_axis_title_position: Left
uuid: 870cdca1-9619-592f-b74a-b82104d31f38
dataset_uuid: f8fc3f62-8132-5d6c-b2cd-371f6d39ca3b
version: 1.0.0
