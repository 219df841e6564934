# Written by source/build.py.
slice_name: Meters today
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: count(*) FILTER (WHERE urgency = 'today'), label: Count,
    hasCustomLabel: true}
  subtitle: needing you
  y_axis_format: ',d'
  header_font_size: 0.5
  subtitle_font_size: 0.15
  adhoc_filters: []
uuid: ec8722a8-044d-5b75-8655-de81224b4cd6
dataset_uuid: 019ffcd3-7a58-5329-98b8-9ed374516322
version: 1.0.0
