# Written by source/build.py.
slice_name: Faults
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: {expressionType: SQL, sqlExpression: 'count(*) FILTER (WHERE status IN (''failed'', ''misconfigured'',
      ''baseline refused''))', label: Count, hasCustomLabel: true}
  subtitle: meters failed or lack a baseline
  y_axis_format: ',d'
  header_font_size: 0.5
  subtitle_font_size: 0.15
  adhoc_filters: []
uuid: ad9b19e5-9b49-5ae9-888f-f5c4f84a1434
dataset_uuid: 043506aa-7cc1-5dad-b7c1-6569184f5f29
version: 1.0.0
