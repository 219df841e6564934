# Written by source/build.py.
slice_name: Alerts
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: count(*) FILTER (WHERE status = 'open'), label: Count,
    hasCustomLabel: true}
  subtitle: open, and not yet seen
  y_axis_format: ',d'
  header_font_size: 0.5
  subtitle_font_size: 0.15
  adhoc_filters: []
uuid: a1505fcc-f7a6-5f45-b866-8de6e8a37f86
dataset_uuid: 0950c32a-791b-5f82-b55d-9447ed9548f0
version: 1.0.0
