# Written by source/build.py.
slice_name: Measured against baseline, by week
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: day
  time_grain_sqla: P1W
  metrics:
  - {expressionType: SQL, sqlExpression: CASE WHEN count(DISTINCT meter_id) = 1 THEN 24 * sum(amount)
      / sum(hours) END, label: A day (unit in the legend), hasCustomLabel: true}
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
  y_axis_title: A day (unit in the legend)
  y_axis_title_margin: 72
  y_axis_title_position: Left
uuid: 7674505d-6527-54b6-a4bd-cb811453f0b9
dataset_uuid: 2af2499a-de9d-5367-837a-7dcacd2321e4
version: 1.0.0
