# Written by source/build.py.
slice_name: Feeds
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: count(*) FILTER (WHERE readings = 'overdue'), label: Count,
    hasCustomLabel: true}
  subtitle: overdue
  y_axis_format: ',d'
  header_font_size: 0.5
  subtitle_font_size: 0.15
  adhoc_filters: []
uuid: 450be3d2-251e-5fc0-ad21-73f22986b8bd
dataset_uuid: 043506aa-7cc1-5dad-b7c1-6569184f5f29
version: 1.0.0
