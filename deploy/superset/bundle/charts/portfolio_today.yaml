# Written by source/build.py.
slice_name: Today
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: count(*) FILTER (WHERE urgency = 'today'), label: Count,
    hasCustomLabel: true}
  subtitle: meters need you
  y_axis_format: ',d'
  header_font_size: 0.5
  subtitle_font_size: 0.15
  adhoc_filters: []
uuid: 14fbcff4-01d5-5135-a761-420edbd334f3
dataset_uuid: 019ffcd3-7a58-5329-98b8-9ed374516322
version: 1.0.0
