# Written by source/build.py.
slice_name: Meters at fault
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: 'count(*) FILTER (WHERE status IN (''failed'', ''misconfigured'',
      ''baseline refused''))', label: Count, hasCustomLabel: true}
  subtitle: failed, or refused a baseline
  y_axis_format: ',d'
  header_font_size: 0.5
  subtitle_font_size: 0.15
  adhoc_filters: []
uuid: 5a03e9b2-299c-5e88-a880-bafdeba04d35
dataset_uuid: 043506aa-7cc1-5dad-b7c1-6569184f5f29
version: 1.0.0
