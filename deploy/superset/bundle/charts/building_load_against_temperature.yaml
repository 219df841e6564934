# Written by source/build.py.
slice_name: Load against temperature
viz_type: echarts_timeseries_scatter
params:
  viz_type: echarts_timeseries_scatter
  x_axis: temperature_c
  time_grain_sqla: null
  metrics:
  - {expressionType: SQL, sqlExpression: CASE WHEN count(DISTINCT meter_id) = 1 THEN 24 * sum(amount)
      / sum(hours) END, label: Mean a day (unit in the legend), hasCustomLabel: true}
  groupby: [phase]
  adhoc_filters:
  - {expressionType: SIMPLE, clause: WHERE, subject: day, operator: TEMPORAL_RANGE, comparator: No filter}
  - {expressionType: SQL, clause: WHERE, sqlExpression: phase IS NOT NULL AND hours >= 22}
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
  y_axis_title: Mean a day (unit in the legend)
  y_axis_title_margin: 72
  y_axis_title_position: Left
  x_axis_title: Mean outdoor temperature, °C
  x_axis_title_margin: 30
  markerSize: 8
uuid: 4b6ca368-2fb0-53bd-88a2-a9ea678700eb
dataset_uuid: 2af2499a-de9d-5367-837a-7dcacd2321e4
version: 1.0.0
